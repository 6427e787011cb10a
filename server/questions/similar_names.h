#ifndef SERVER_QUESTIONS_SIMILAR_NAMES_H_
#define SERVER_QUESTIONS_SIMILAR_NAMES_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

namespace reachd {

// Picks, from the names that it is offered, those that a user may have meant by another: in another
// case, with a slip of a key or two, or without a version or a path.
class SimilarNames {
 public:
  SimilarNames(std::string_view typed, size_t most);

  void Offer(std::string_view name);

  // The closest first, and only those that are about as close.
  std::vector<std::string> Best() const;

 private:
  // Lower is closer; kUnlike for none.
  int DistanceTo(std::string_view name) const;

  const std::string typed_;
  const std::string lower_;
  const size_t most_;
  std::string scratch_;
  std::vector<std::tuple<int, size_t, std::string>> best_;  // By distance, then by length.
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_SIMILAR_NAMES_H_
