#ifndef CLIENT_FORMATS_FOREIGN_FILES_H_
#define CLIENT_FORMATS_FOREIGN_FILES_H_

#include <span>
#include <string>
#include <string_view>

namespace reach {

inline constexpr std::string_view kMavenAdvice =
    "`mvn org.cyclonedx:cyclonedx-maven-plugin:makeAggregateBom` writes a bill of materials with "
    "all edges";

// Whether a file that starts with this line is a table, whatever its cells look like.
bool IsRowOrHeader(std::string_view line);

// What a text is that we do not read, but that might pass for a table or for arrows, and how to get
// one that we do. Empty if it is none of those. `lines` are those of `head` that are neither empty
// nor comments, and there must be one.
std::string AdviceOnForeignText(std::string_view head, std::span<const std::string_view> lines);

}  // namespace reach

#endif  // CLIENT_FORMATS_FOREIGN_FILES_H_
