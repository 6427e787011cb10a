#include "client/postgres/follower.h"

#include <fmt/format.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "base/errors.h"

namespace reach::postgres {
namespace {

constexpr std::chrono::seconds kLookInterval{1};
constexpr std::chrono::seconds kNoteInterval{3};
constexpr uint64_t kRowsPerReport = 1 << 16;

}  // namespace

// A partition may come or go with no word in the stream, and no transaction is to be shown without
// its share.
Follower::Follower(const Job& job, const FollowOptions& options, const SourceTable& table,
                   const Slot& slot, Database& plain, Database& replication, Feed& feed,
                   bool counts)
    : job_(job),
      options_(options),
      table_(table),
      slot_(slot),
      plain_(plain),
      replication_(replication),
      feed_(feed),
      counts_(counts),
      mirror_(feed, table, options, counts,
              [this] { return table_.has_children ? CheckTable() : absl::OkStatus(); }) {}

std::string Follower::ShapeOf(const Slot::State& state) const {
  return Digest(table_.shape + state.shape);
}

absl::StatusOr<std::string> Follower::FindObstacle() {
  const Bookmark& bookmark = feed_.bookmark();
  ASSIGN_OR_RETURN(const std::optional<Slot::State> state, slot_.Examine(plain_));
  if (bookmark.shape == Bookmark().shape) return "the graph does not have it yet";
  if (bookmark.position == 0) return "the graph has only a part of it";
  if (!state) return "its slot is lost, or the graph is another one";
  if (bookmark.shape != ShapeOf(*state))
    return "it has been altered, or the graph or the database replaced";
  if (bookmark.position < state->noted) return "the graph has been set back";
  if (bookmark.position > state->end_of_log) return "the database has been set back";
  noted_ = state->noted;
  return counts_ ? "its rows have to be counted" : "";
}

absl::Status Follower::CheckTable() {
  ASSIGN_OR_RETURN(const SourceTable now, SourceTable::Inspect(plain_, options_));
  return now.shape == table_.shape && now.missing_sql.empty()
             ? absl::OkStatus()
             : absl::AbortedError("the table has been altered");
}

absl::Status Follower::Copy() {
  RETURN_IF_ERROR(mirror_.BeginCopy());
  ASSIGN_OR_RETURN(const Lsn position, slot_.Create(replication_, table_));
  RETURN_IF_ERROR(CopyRows());
  // To a snapshot from before it, a table that has been truncated or rewritten looks empty.
  std::string oids = "0";
  for (const SourceTable::Part& part : table_.parts) oids += fmt::format(", {}", part.oid);
  ASSIGN_OR_RETURN(
      const Records rewritten,
      replication_.Query(fmt::format(
          "SELECT FROM pg_class WHERE oid IN ({}) AND relfilenode <> pg_relation_filenode(oid)",
          oids)));
  RETURN_IF_ERROR(replication_.Execute("COMMIT"));
  RETURN_IF_ERROR(CheckTable());
  ASSIGN_OR_RETURN(const std::optional<Slot::State> state, slot_.Examine(plain_));
  if (!rewritten.empty() || !state)
    return absl::AbortedError("the table or its slot has changed during the copy");
  feed_.set_shape(ShapeOf(*state));
  RETURN_IF_ERROR(mirror_.Commit(position));
  RETURN_IF_ERROR(mirror_.Flush());
  return feed_.progress(/*await_idle=*/true).status();
}

absl::Status Follower::CopyRows() {
  std::vector<std::string> columns(table_.columns.size());
  std::ranges::transform(table_.columns, columns.begin(), Identifier);
  uint64_t rows = 0;
  absl::Status status = replication_.Copy(
      fmt::format("SELECT {} FROM {}", fmt::join(columns, ", "), table_.name.sql()),
      [&](const Database::Cells& cells) {
        if (++rows % kRowsPerReport == 0) job_.report.copying(rows, table_.estimated_rows);
        return mirror_.AddRow({cells[0], cells[1], cells.size() > 2 ? cells[2] : std::nullopt}, 1);
      });
  job_.report.copying(0, 0);
  return status;
}

absl::Status Follower::Stream() {
  received_ = feed_.bookmark().position;
  RETURN_IF_ERROR(replication_.Execute(PgoutputDecoder::StartCommand(slot_, received_)));
  PgoutputDecoder decoder(table_);
  for (uint64_t reported = 0;;) {
    ASSIGN_OR_RETURN(Feed::Progress progress, feed_.progress());
    if (progress.is_idle && mirror_.has_committed()) {
      RETURN_IF_ERROR(mirror_.Flush());
      ASSIGN_OR_RETURN(progress, feed_.progress());
    }
    if (std::exchange(reported, progress.revision) != progress.revision)
      job_.report.reached(reported);
    if (Clock::now() >= next_look_) RETURN_IF_ERROR(LookAround(progress));
    if (owes_reply_) RETURN_IF_ERROR(Confirm(progress));
    RETURN_IF_ERROR(Drain(decoder, progress.is_idle));
  }
}

// While a batch is under way there is no hurry, and messages that pile up cost both ends less.
absl::Status Follower::Drain(PgoutputDecoder& decoder, bool is_idle) {
  constexpr int kMostMessages = 1 << 14;
  if (!is_idle || is_in_transaction_) std::this_thread::sleep_for(std::chrono::microseconds(300));
  for (int i = 0; i < kMostMessages; ++i) {
    const absl::StatusOr<std::string_view> message =
        replication_.Receive(std::chrono::milliseconds(i == 0 && is_idle ? 200 : 0));
    RETURN_IF_ERROR(message.status());
    if (message->empty()) break;
    const absl::StatusOr<Change> change = decoder.Decode(*message);
    absl::Status status = change.ok() ? Take(*change) : change.status();
    if (absl::IsDataLoss(status)) RETURN_IF_ERROR(mirror_.Flush());
    RETURN_IF_ERROR(status);
  }
  return absl::OkStatus();
}

absl::Status Follower::Take(const Change& change) {
  switch (change.type) {
    case Change::kKeepalive:
      if (!is_in_transaction_) received_ = std::max(received_, change.position);
      owes_reply_ = true;
      break;
    case Change::kBegin:
      is_in_transaction_ = true;
      break;
    case Change::kRow:
      RETURN_IF_ERROR(mirror_.AddRow(change.before, -1));
      return mirror_.AddRow(change.after, 1);
    case Change::kTruncate:
      mirror_.Truncate();
      break;
    case Change::kCommit:
      is_in_transaction_ = false;
      return mirror_.Commit(received_ = change.position);
    case Change::kNothing:
      break;
  }
  return absl::OkStatus();
}

absl::Status Follower::Confirm(const Feed::Progress& progress) {
  if (progress.position > noted_ && Clock::now() >= next_note_) {
    RETURN_IF_ERROR(slot_.Note(plain_, noted_ = progress.position));
    next_note_ = Clock::now() + kNoteInterval;
  }
  const bool has_all = progress.is_idle && !mirror_.has_committed() && progress.position == noted_;
  confirmed_ = std::max(confirmed_, has_all ? received_ : noted_);
  owes_reply_ = false;
  return replication_.Send(
      PgoutputDecoder::Confirmation(std::max(received_, confirmed_), confirmed_));
}

absl::Status Follower::LookAround(const Feed::Progress& progress) {
  RETURN_IF_ERROR(CheckTable());
  ASSIGN_OR_RETURN(const std::optional<Slot::State> state, slot_.Examine(plain_));
  if (!state || ShapeOf(*state) != feed_.bookmark().shape)
    return absl::AbortedError("the slot or its publication has been altered");
  ASSIGN_OR_RETURN(const auto missing, Slot::MissingSql(plain_, /*can_replicate=*/true));
  if (!missing.empty()) return absl::AbortedError("the database's settings have changed");
  if (progress.is_idle) RETURN_IF_ERROR(feed_.CheckGraph());
  next_look_ = Clock::now() + kLookInterval;
  owes_reply_ = true;
  return absl::OkStatus();
}

}  // namespace reach::postgres
