#ifndef CLIENT_POSTGRES_TALLY_H_
#define CLIENT_POSTGRES_TALLY_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "base/files.h"

namespace reach::postgres {

// An edge with valid names, and with its kind, which is empty for the default one. A view of its
// text.
struct KindedEdge {
  static KindedEdge OfKey(std::string_view key);
  void WriteKey(std::string& key) const;

  // At most what it takes in a request.
  size_t weight() const { return from.size() + to.size() + kind.size() + 16; }

  std::string_view from;
  std::string_view to;
  std::string_view kind;
};

// Sums up the copies that edges gain and lose, in bounded memory: the rest goes to temporary files.
class Tally {
 public:
  using Visitor = std::function<absl::Status(const KindedEdge&, int64_t sum)>;

  explicit Tally(size_t most_bytes = size_t{12} << 20) : most_bytes_(most_bytes) {}

  absl::Status Add(const KindedEdge& edge, int64_t copies);

  // Visits each edge whose sum is not 0, in no particular order.
  absl::Status ForEach(const Visitor& visit);

  void Clear();

  uint64_t weight() const {
    return weight_;
  }  // Of all that has been added, before anything cancels.
  bool may_lose() const { return may_lose_; }

 private:
  absl::Status AddKey(const std::string& key, int64_t copies);
  absl::Status Spill();
  absl::Status ReadBack(FILE* file);

  size_t most_bytes_;
  int depth_ = 0;  // The files of each depth divide the edges in another way.
  absl::flat_hash_map<std::string, int64_t> sums_;
  size_t bytes_ = 0;
  std::vector<OwnedFile> files_;
  std::string key_;
  uint64_t weight_ = 0;
  bool may_lose_ = false;
};

}  // namespace reach::postgres

#endif  // CLIENT_POSTGRES_TALLY_H_
