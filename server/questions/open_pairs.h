#ifndef SERVER_QUESTIONS_OPEN_PAIRS_H_
#define SERVER_QUESTIONS_OPEN_PAIRS_H_

#include <cstdint>
#include <span>
#include <vector>

#include "server/questions/walker.h"

namespace reachd {

// Fills in the answers that a Transaction has left open. `walker` lends its limits only.
absl::Status AnswerOpenPairs(const Walker& walker, std::span<const OpenPair> pairs,
                             std::vector<uint8_t>& reachable);

}  // namespace reachd

#endif  // SERVER_QUESTIONS_OPEN_PAIRS_H_
