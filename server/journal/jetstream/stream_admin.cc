// The methods of Stream that are about a stream as a whole.

#include <simdjson.h>

#include <algorithm>
#include <array>
#include <span>

#include "base/errors.h"
#include "base/text.h"
#include "server/journal/jetstream/failures.h"
#include "server/journal/jetstream/stream.h"

namespace reachd {
namespace {

using StreamInfo = NatsPtr<jsStreamInfo, jsStreamInfo_Destroy>;

// A new stream answers once its replicas have elected a leader.
constexpr std::chrono::milliseconds kCreationTimeout{3'000};

// A replica answers its leader's heartbeat every second.
constexpr std::chrono::nanoseconds kReplicaIsAwayAfter = std::chrono::seconds(3);

absl::StatusOr<StreamInfo> InfoOf(Nats& nats, const std::string& name) {
  RETURN_IF_ERROR(nats.CheckConnected());
  jsStreamInfo* raw = nullptr;
  jsErrCode code{};
  const natsStatus status = js_GetStreamInfo(&raw, nats.jetstream(), name.c_str(), nullptr, &code);
  RETURN_IF_ERROR(JetStreamFailure(status, code));
  return StreamInfo(raw);
}

std::string_view DescriptionOf(const jsStreamInfo& info) {
  return info.Config->Description == nullptr ? "" : info.Config->Description;
}

std::string AbsenteeOf(const jsStreamInfo& info) {
  if (info.Cluster == nullptr) return "";
  for (const jsPeerInfo* peer : std::span(info.Cluster->Replicas, info.Cluster->ReplicasLen)) {
    const bool is_silent = peer->Active == 0 || peer->Active > kReplicaIsAwayAfter.count();
    if (peer->Offline || (!peer->Current && is_silent))
      return peer->Name == nullptr ? "of unknown name" : peer->Name;
  }
  return "";
}

}  // namespace

absl::StatusOr<std::vector<std::string>> Stream::Keys(Nats& nats) {
  RETURN_IF_ERROR(nats.CheckConnected());
  jsStreamNamesList* raw = nullptr;
  jsErrCode code{};
  const natsStatus status = js_StreamNames(&raw, nats.jetstream(), nullptr, &code);
  std::vector<std::string> keys;
  if (status == NATS_NOT_FOUND) return keys;
  RETURN_IF_ERROR(JetStreamFailure(status, code));
  const NatsPtr<jsStreamNamesList, jsStreamNamesList_Destroy> names(raw);
  const std::string prefix = Stream(nats, "").name();
  for (const std::string_view name : std::span(names->List, names->Count)) {
    if (name.starts_with(prefix)) keys.emplace_back(name.substr(prefix.size()));
  }
  return keys;
}

absl::Status Stream::Create(const std::string& title, uint64_t enough_bytes) const {
  RETURN_IF_ERROR(nats_->CheckConnected());
  const std::string all_subjects = subjects_ + "*";
  std::array subjects = {all_subjects.c_str()};
  jsStreamConfig config;
  jsStreamConfig_Init(&config);
  config.Name = name_.c_str();
  config.Description = title.c_str();
  config.Subjects = subjects.data();
  config.SubjectsLen = subjects.size();
  config.Storage = js_FileStorage;
  config.Replicas = nats_->options().replicas;
  config.AllowDirect = true;
  config.DenyPurge = true;  // See Trim().
  config.Discard = js_DiscardNew;
  if (const uint64_t limit = nats_->options().stream_bytes; limit > 0)
    config.MaxBytes = static_cast<int64_t>(std::min(limit, enough_bytes));
  jsOptions options;
  jsOptions_Init(&options);
  options.Wait = kCreationTimeout.count();
  jsErrCode code{};
  const natsStatus status = js_AddStream(nullptr, nats_->jetstream(), &config, &options, &code);
  if (code != JSClusterNoPeersErr) return JetStreamFailure(status, code);
  return reach::Error(absl::StatusCode::kOutOfRange,
                      "a new stream needs {} NATS servers that are up and have room ({}); start "
                      "them, or lower --nats-replicas or --nats-stream-bytes",
                      config.Replicas, reach::MessageOf(NatsFailure(status)));
}

absl::Status Stream::Delete() const {
  RETURN_IF_ERROR(nats_->CheckConnected());
  jsErrCode code{};
  const natsStatus status = js_DeleteStream(nats_->jetstream(), name_.c_str(), nullptr, &code);
  return code == JSStreamNotFoundErr ? absl::OkStatus() : JetStreamFailure(status, code);
}

void Stream::DeposeLeader() const {
  nats_->AskAll({{"$JS.API.STREAM.LEADER.STEPDOWN." + name_, ""}});
}

absl::StatusOr<Stream::State> Stream::ReadState() const {
  ASSIGN_OR_RETURN(const StreamInfo info, InfoOf(*nats_, name_));
  const bool has_leader = info->Cluster != nullptr && info->Cluster->Leader != nullptr;
  return State{.first = info->State.FirstSeq,
               .last = info->State.LastSeq,
               .bytes = info->State.Bytes,
               .holes = Holes::In(DescriptionOf(*info)),
               .is_solitary = info->Config->Replicas == 1,
               .title = std::string(Holes::TitleIn(DescriptionOf(*info))),
               .created_ns = info->Created,
               .leader = has_leader ? info->Cluster->Leader : "",
               .absentee = AbsenteeOf(*info)};
}

absl::StatusOr<Stream::State> Stream::Measure() const {
  ASSIGN_OR_RETURN(const State state, ReadState());
  if (state.last == 0 || state.holes.doubtful != state.last) return state;
  RETURN_IF_ERROR(NoteIfHole(state.last));
  return ReadState();
}

absl::Status Stream::NoteIfHole(uint64_t sequence) const {
  ASSIGN_OR_RETURN(const State state, ReadState());
  if (!state.is_solitary || state.last != sequence) return absl::OkStatus();
  absl::Status found = FetchFromLeader(sequence).status();
  if (!absl::IsDataLoss(found) && !absl::IsOutOfRange(found)) return found;
  return ChangeHoles([&](Holes& holes) {
    if (state.bytes > 0) holes.ForgetBefore(std::max<uint64_t>(state.first, 2) - 1);
    holes.Add(sequence);
    holes.doubtful = 0;
  });
}

absl::Status Stream::ChangeHoles(const std::function<void(Holes&)>& change) const {
  return ChangeDescription([&change](std::string_view description) {
    Holes holes = Holes::In(description);
    change(holes);
    return holes.Describe(Holes::TitleIn(description));
  });
}

absl::Status Stream::AddToTitle(std::string_view text) const {
  return ChangeDescription([text](std::string_view description) {
    const std::string title(Holes::TitleIn(description));
    return Holes::In(description)
        .Describe(title.ends_with(text) ? title : title + std::string(text));
  });
}

// In JSON, since nats.c would reset the settings that it does not know.
absl::Status Stream::ChangeDescription(
    const std::function<std::string(std::string_view)>& change) const {
  simdjson::dom::parser parser;
  const auto ask = [&](const char* verb,
                       std::string request) -> absl::StatusOr<simdjson::dom::object> {
    const std::optional<std::string> answer =
        nats_->AskAll({{fmt::format("$JS.API.STREAM.{}.{}", verb, name_), std::move(request)}})[0];
    if (!answer) return JetStreamFailure(NATS_TIMEOUT, {});
    if (simdjson::dom::object config;
        parser.parse(*answer)["config"].get(config) == simdjson::SUCCESS)
      return config;
    return reach::Error(absl::StatusCode::kFailedPrecondition, "NATS says {}",
                        reach::Quoted(*answer, 300));
  };
  ASSIGN_OR_RETURN(const simdjson::dom::object config, ask("INFO", ""));
  std::string update = "{";
  std::string_view description;
  for (const auto [key, value] : config) {
    if (key == "description" && value.get(description) == simdjson::SUCCESS) continue;
    update += fmt::format("{}:{},", reach::JsonQuoted(key), simdjson::minify(value));
  }
  update += fmt::format(R"("description":{}}})", reach::JsonQuoted(change(description)));
  return ask("UPDATE", std::move(update)).status();
}

}  // namespace reachd
