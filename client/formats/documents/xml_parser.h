#ifndef CLIENT_FORMATS_DOCUMENTS_XML_PARSER_H_
#define CLIENT_FORMATS_DOCUMENTS_XML_PARSER_H_

#include <string_view>

#include "absl/status/status.h"

namespace reach {

class XmlAttributes {
 public:
  explicit XmlAttributes(const char** pairs) : pairs_(pairs) {}

  // Empty if it is absent.
  std::string_view operator[](std::string_view name) const {
    for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
      if (name == pair[0]) return pair[1];
    }
    return "";
  }

 private:
  const char** pairs_;
};

// Is told of the elements in turn, by their names without a prefix. An error ends the parsing.
class XmlHandler {
 public:
  virtual absl::Status Begin(std::string_view name, XmlAttributes attributes) = 0;
  virtual void Text(std::string_view /*part*/) {}
  virtual absl::Status End() { return absl::OkStatus(); }

 protected:
  ~XmlHandler() = default;
};

// The text must be UTF-8, whatever it declares. Nothing is fetched, and an entity that would have
// to be is an error. An error names its line.
absl::Status ParseXml(std::string_view text, XmlHandler& handler);

}  // namespace reach

#endif  // CLIENT_FORMATS_DOCUMENTS_XML_PARSER_H_
