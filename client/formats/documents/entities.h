#ifndef CLIENT_FORMATS_DOCUMENTS_ENTITIES_H_
#define CLIENT_FORMATS_DOCUMENTS_ENTITIES_H_

#include <string>
#include <string_view>

namespace reach {

// Decodes "&#233;", "&#xE9;", XML's five names and those of ISO 8859-1. Any other "&" stays.
std::string WithoutEntities(std::string_view text);

}  // namespace reach

#endif  // CLIENT_FORMATS_DOCUMENTS_ENTITIES_H_
