#include "client/formats/documents/entities.h"

#include <algorithm>
#include <charconv>
#include <vector>

#include "absl/strings/str_split.h"
#include "base/text.h"

namespace reach {
namespace {

// What stands between "&" and ";", or 0.
uint32_t CodeOfEntity(std::string_view name) {
  static const std::vector<std::string> kLatin1 = absl::StrSplit(
      "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg "
      "plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest "
      "Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute "
      "Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml "
      "Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc "
      "euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash "
      "ugrave uacute ucirc uuml yacute thorn yuml",
      ' ');
  for (const auto& [known, code] :
       {std::pair{"quot", '"'}, {"amp", '&'}, {"apos", '\''}, {"lt", '<'}, {"gt", '>'}}) {
    if (name == known) return code;
  }
  if (const auto found = std::ranges::find(kLatin1, name); found != kLatin1.end())
    return 0xA0 + (found - kLatin1.begin());
  if (!name.starts_with('#')) return 0;
  const bool hex = name.starts_with("#x") || name.starts_with("#X");
  uint32_t code = 0;
  const char* end = name.data() + name.size();
  const bool whole =
      std::from_chars(name.data() + (hex ? 2 : 1), end, code, hex ? 16 : 10).ptr == end;
  return whole && code <= 0x10FFFF ? code : 0;
}

}  // namespace

std::string WithoutEntities(std::string_view text) {
  constexpr size_t kLongestEntity = 10;
  std::string out;
  while (!text.empty()) {
    const size_t end = text[0] == '&' ? text.substr(0, kLongestEntity).find(';') : text.npos;
    if (const uint32_t code = end == text.npos ? 0 : CodeOfEntity(text.substr(1, end - 1))) {
      AppendCharacter(code, out);
      text.remove_prefix(end + 1);
    } else {
      out += text[0];
      text.remove_prefix(1);
    }
  }
  return out;
}

}  // namespace reach
