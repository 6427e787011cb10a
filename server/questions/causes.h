#ifndef SERVER_QUESTIONS_CAUSES_H_
#define SERVER_QUESTIONS_CAUSES_H_

#include <optional>
#include <string>
#include <vector>

#include "server/questions/marks.h"

namespace reachd {

// The marks at the border of what is reachable.
struct CausesQuestion {
  struct Answer {
    std::vector<NamedMark> causes;
    std::vector<NamedMark> ways;
    bool unknown = false;
  };

  Begun<Answer> Begin(Asking& asking) const;

  std::optional<std::string> vertex;
  bool with_ways = false;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_CAUSES_H_
