#include "client/postgres/pgoutput.h"

#include <algorithm>
#include <bit>

#include "base/errors.h"

namespace reach::postgres {

// Takes a message apart. Beyond the end it gives zeros.
class PgoutputDecoder::Cursor {
 public:
  explicit Cursor(std::string_view bytes) : rest_(bytes) {}

  std::string_view Bytes(size_t count) {
    is_cut_ = is_cut_ || count > rest_.size();
    const std::string_view bytes = rest_.substr(0, count);
    rest_.remove_prefix(bytes.size());
    return bytes;
  }
  uint64_t Number(size_t bytes) {
    uint64_t value = 0;
    for (const char byte : Bytes(bytes)) value = value << 8 | static_cast<unsigned char>(byte);
    return value;
  }
  char Tag() { return static_cast<char>(Number(1)); }
  std::string_view Name() {
    const std::string_view name = Bytes(rest_.find('\0'));
    Tag();
    return name;
  }

  // A large value that an update has left alone is not sent again, and then stays as it is in
  // `cells`.
  void Tuple(const std::vector<uint8_t>& layout, EdgeCells& cells) {
    is_cut_ = Number(2) != layout.size() || is_cut_;
    for (const uint8_t bits : layout) {
      const char form = Tag();
      if (form == 'u') continue;
      const auto value = form == 't' ? std::optional(Bytes(Number(4))) : std::nullopt;
      for (unsigned left = bits; left != 0; left &= left - 1) cells[std::countr_zero(left)] = value;
    }
  }

  bool is_cut() const { return is_cut_; }

 private:
  std::string_view rest_;
  bool is_cut_ = false;
};

std::string PgoutputDecoder::StartCommand(const Slot& slot, Lsn after) {
  return fmt::format(
      "START_REPLICATION SLOT {0} LOGICAL {1} (proto_version '1', publication_names '{0}')",
      slot.name(), SpellLsn(after));
}

std::string PgoutputDecoder::Confirmation(Lsn received, Lsn stored) {
  constexpr std::chrono::sys_days kEpoch = std::chrono::year(2000) / 1 / 1;
  const uint64_t now = (std::chrono::system_clock::now() - kEpoch) / std::chrono::microseconds(1);
  std::string message = "r";
  for (const uint64_t number : {received, stored, stored, now}) {  // Written, flushed and applied.
    for (int shift = 56; shift >= 0; shift -= 8) message += static_cast<char>(number >> shift);
  }
  return message + '\0';
}

absl::StatusOr<Change> PgoutputDecoder::Decode(std::string_view message) {
  Cursor in(message);
  if (in.Tag() == 'k') return Change{Change::kKeepalive, in.Number(8)};
  in.Bytes(24);  // Two positions and a time.
  Change change;
  switch (const char action = in.Tag()) {
    case 'B':
      change.type = Change::kBegin;
      break;
    case 'C':
      in.Bytes(9);  // Flags, and where the commit starts.
      change = {Change::kCommit, in.Number(8)};
      break;
    case 'R':
      RETURN_IF_ERROR(ReadRelation(in));
      break;
    case 'I':
    case 'U':
    case 'D':
      RETURN_IF_ERROR(ReadRow(action, in, change));
      break;
    case 'T':
      if (in.Number(4) != table_.parts.size())
        return absl::DataLossError("a partition has been truncated");
      change.type = Change::kTruncate;
      break;
    default:  // Types and origins.
      break;
  }
  if (in.is_cut()) return absl::DataLossError("PostgreSQL has sent a message that is cut short");
  return change;
}

absl::Status PgoutputDecoder::ReadRelation(Cursor& in) {
  const auto oid = static_cast<uint32_t>(in.Number(4));
  in.Name();
  in.Name();
  in.Tag();
  std::vector<uint8_t> layout(in.Number(2));
  unsigned found = 0;
  for (uint8_t& bits : layout) {
    const bool is_of_identity = (in.Number(1) & 1) != 0;
    const std::string_view name = in.Name();
    in.Bytes(8);  // Its type.
    for (size_t i = 0; i < table_.columns.size(); ++i)
      bits |= is_of_identity && name == table_.columns[i] ? 1 << i : 0;
    found |= bits;
  }
  layouts_[oid] = std::move(layout);
  if (found + 1 == 1U << table_.columns.size() &&
      std::ranges::count(table_.parts, oid, &SourceTable::Part::oid) > 0)
    return absl::OkStatus();
  return absl::DataLossError("the table's columns, partitions or replica identity have changed");
}

absl::Status PgoutputDecoder::ReadRow(char action, Cursor& in, Change& change) const {
  const auto layout = layouts_.find(static_cast<uint32_t>(in.Number(4)));
  if (layout == layouts_.end())
    return absl::DataLossError("PostgreSQL has sent a row of an unknown table");
  const bool has_old_row = in.Tag() != 'N';
  if (action == 'U' && !has_old_row)
    return absl::OkStatus();  // The identity is as before, and so the edge.
  change.type = Change::kRow;
  if (has_old_row) in.Tuple(layout->second, change.before);
  if (action == 'D') return absl::OkStatus();
  if (has_old_row) in.Tag();
  in.Tuple(layout->second, change.after = change.before);
  return absl::OkStatus();
}

}  // namespace reach::postgres
