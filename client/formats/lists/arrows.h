#ifndef CLIENT_FORMATS_LISTS_ARROWS_H_
#define CLIENT_FORMATS_LISTS_ARROWS_H_

#include <string_view>

namespace reach {

// Whether the line is like "a -> b", and is no row of a table whose names hold arrows.
bool IsPlainlyArrows(std::string_view line);

// Like "graph TD" or "flowchart LR".
bool IsMermaidOpening(std::string_view line);

}  // namespace reach

#endif  // CLIENT_FORMATS_LISTS_ARROWS_H_
