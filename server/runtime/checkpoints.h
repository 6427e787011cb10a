#ifndef SERVER_RUNTIME_CHECKPOINTS_H_
#define SERVER_RUNTIME_CHECKPOINTS_H_

#include <cstddef>
#include <memory>
#include <utility>

#include "base/errors.h"
#include "base/text.h"
#include "reach/batch.h"

namespace reachd {

// A graph's checkpoints; see reach.v1.Checkpoint. Not thread-safe, but what it hands out never
// changes.
class Checkpoints {
 public:
  static constexpr size_t kMostNames = 256;

  explicit Checkpoints(reach::CheckpointValues values) { Replace(std::move(values)); }

  // An error unless a batch may set it.
  absl::Status Check(const reach::Checkpoint& next) const {
    const auto found = values_->find(next.name);
    const bool is_new = found == values_->end();
    if (next.expected_value && *next.expected_value != (is_new ? "" : found->second)) {
      return reach::Error(
          absl::StatusCode::kAborted,
          "checkpoint {} does not have the expected value; read it again, and go on from there",
          reach::Quoted(next.name));
    }
    if (!is_new || next.value.empty() || values_->size() < kMostNames) return absl::OkStatus();
    return reach::Error(
        absl::StatusCode::kResourceExhausted,
        "the graph has {} checkpoints, which is the most; an empty value removes one", kMostNames);
  }

  void Set(const reach::Checkpoint& next) {
    reach::CheckpointValues values = *values_;
    values[next.name] = next.value;
    if (next.value.empty()) values.erase(next.name);
    Replace(std::move(values));
  }

  const std::shared_ptr<const reach::CheckpointValues>& values() const { return values_; }
  size_t bytes() const { return bytes_; }

 private:
  void Replace(reach::CheckpointValues values) {
    bytes_ = 0;
    for (const auto& entry : values)
      bytes_ += sizeof entry + entry.first.size() + entry.second.size();
    values_ = std::make_shared<const reach::CheckpointValues>(std::move(values));
  }

  std::shared_ptr<const reach::CheckpointValues> values_;
  size_t bytes_ = 0;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_CHECKPOINTS_H_
