#ifndef CLIENT_FORMATS_LISTS_ARROWS_H_
#define CLIENT_FORMATS_LISTS_ARROWS_H_

#include <span>
#include <string_view>

namespace reach {

// Whether the line is like "a -> b", and is no row of a table whose names hold arrows.
bool IsPlainlyArrows(std::string_view line);

// Whether the lines are edges with remarks, like "a b -- new" and "b c -- old", whose names meet.
bool AreEdgesWithRemarks(std::span<const std::string_view> lines);

// Whether the lines have what only Mermaid reads rightly: nodes like "b[Text]", of which one is
// later just "b", or a link like "-- text -->".
bool AreStatementsOfMermaid(std::span<const std::string_view> lines);

}  // namespace reach

#endif  // CLIENT_FORMATS_LISTS_ARROWS_H_
