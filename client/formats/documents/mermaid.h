#ifndef CLIENT_FORMATS_DOCUMENTS_MERMAID_H_
#define CLIENT_FORMATS_DOCUMENTS_MERMAID_H_

#include <span>
#include <string_view>

namespace reach {

// Whether the lines are a diagram of Mermaid, of any kind. They must be neither empty nor comments.
bool IsMermaid(std::span<const std::string_view> lines);

// Whether the text is Markdown with such a diagram, however far down.
bool HoldsMermaidFence(std::string_view text);

}  // namespace reach

#endif  // CLIENT_FORMATS_DOCUMENTS_MERMAID_H_
