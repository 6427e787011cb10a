#include "client/formats/documents/bill_of_materials.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <tuple>

#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"

namespace reach {

// A package URL is pkg:TYPE/NAMESPACE/NAME@VERSION?QUALIFIERS#PATH.
std::string PackageName(std::string_view name, std::string_view group, std::string_view purl) {
  // The others have none, or that of a distribution.
  constexpr auto kWithGroups = std::to_array<std::string_view>(
      {"", "composer", "generic", "github", "golang", "maven", "npm", "swift"});
  purl = purl.starts_with("pkg:") ? purl.substr(4, purl.find_first_of("?#") - 4) : "";
  const size_t scope = purl.find("/@") == purl.find('/') ? purl.find('@') + 1 : 0;
  purl = purl.substr(0, purl.find('@', scope));
  const size_t first = purl.find('/');
  const size_t last = purl.rfind('/');
  const std::string_view type = purl.substr(0, first);
  if (name.empty() || std::ranges::count(kWithGroups, type) == 0) return std::string(name);

  const std::string_view own = purl.substr(last + 1);
  // npm names a component by its folder, which may be an alias. Some write a URL in lower case.
  if (type == "npm" && first != purl.npos && own.find('%') == own.npos && !own.empty() &&
      !absl::EqualsIgnoreCase(std::string(own), std::string(name.substr(name.rfind('/') + 1))))
    std::tie(name, group) = std::pair(own, "");

  std::string prefix(group);
  if (prefix.empty() && first != last && own == name)
    prefix = absl::StrReplaceAll(std::string(purl.substr(first + 1, last - first - 1)),
                                 {{"%40", "@"}, {"%2F", "/"}});
  if (prefix.empty()) return std::string(name);
  if (type == "npm" && !prefix.starts_with('@')) prefix.insert(0, "@");
  const bool is_like_maven =
      prefix.find('.') != prefix.npos && prefix.find_first_of("@/") == prefix.npos;
  prefix += type == "maven" || (type.empty() && is_like_maven) ? ':' : '/';
  return fmt::format("{}{}", name.starts_with(prefix) ? "" : prefix, name);
}

}  // namespace reach
