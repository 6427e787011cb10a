#ifndef CLIENT_FORMATS_DOCUMENTS_CGRAPH_H_
#define CLIENT_FORMATS_DOCUMENTS_CGRAPH_H_

#include <functional>
#include <string>
#include <string_view>

#include "absl/status/status.h"

struct Agraph_s;

namespace reach {

// Parses DOT with Graphviz's own library, within limits, and calls `visit` with each graph of the
// text. Thread-safe, though only one text is parsed at a time.
absl::Status ForEachDotGraph(std::string_view text, const std::function<void(Agraph_s*)>& visit);

// A name or an attribute of such a graph, as the text had it.
std::string DotText(std::string_view text);

// Whether the value of an attribute was written <like this>.
bool IsDotHtml(std::string_view value);

}  // namespace reach

#endif  // CLIENT_FORMATS_DOCUMENTS_CGRAPH_H_
