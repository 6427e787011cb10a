#ifndef CLIENT_FORMATS_DOCUMENTS_MERMAID_H_
#define CLIENT_FORMATS_DOCUMENTS_MERMAID_H_

#include <span>
#include <string_view>

namespace reach {

// Whether the lines are a diagram of Mermaid, of any kind, or Markdown that holds one. They must be
// neither empty nor comments.
bool IsMermaid(std::span<const std::string_view> lines);

}  // namespace reach

#endif  // CLIENT_FORMATS_DOCUMENTS_MERMAID_H_
