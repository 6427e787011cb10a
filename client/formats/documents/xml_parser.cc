#include "client/formats/documents/xml_parser.h"

#include <expat.h>

#include <memory>
#include <set>
#include <string>

#include "base/text.h"
#include "client/formats/documents/document.h"

namespace reach {
namespace {

class Expat {
 public:
  Expat(std::string_view text, XmlHandler& handler) : text_(text), handler_(handler) {
    XML_SetUserData(parser_, this);
    XML_SetElementHandler(
        parser_,
        [](void* self, const char* name, const char** pairs) {
          if (Self(self).status_.ok())
            Self(self).Stop(Self(self).Begin(name, XmlAttributes(pairs)));
        },
        [](void* self, const char*) {
          --Self(self).depth_;
          if (Self(self).status_.ok()) Self(self).Stop(Self(self).handler_.End());
        });
    XML_SetCharacterDataHandler(parser_, [](void* self, const char* part, int length) {
      if (Self(self).status_.ok()) Self(self).handler_.Text({part, static_cast<size_t>(length)});
    });
    // expat fetches nothing by itself, but would leave a hole in a name where an entity stood.
    XML_SetEntityDeclHandler(
        parser_, [](void* self, const char* name, int is_parameter, const char* value, int,
                    const char*, const char*, const char*, const char*) {
          if (value == nullptr) Self(self).Stop(ExternalEntity(name));
          if (is_parameter == 0) Self(self).entities_.emplace(name);
        });
    XML_SetSkippedEntityHandler(
        parser_, [](void* self, const char* name, int) { Self(self).Stop(ExternalEntity(name)); });
    XML_SetNotStandaloneHandler(parser_,
                                [](void* self) -> int { return Self(self).may_skip_ = true; });
  }
  Expat(const Expat&) = delete;
  Expat& operator=(const Expat&) = delete;
  ~Expat() { XML_ParserFree(parser_); }

  // In one piece, since expat takes quadratic time over a long token that comes in many.
  absl::Status Parse() {
    if (XML_Parse(parser_, text_.data(), static_cast<int>(text_.size()), XML_TRUE) == XML_STATUS_OK)
      return absl::OkStatus();
    const XML_Error error = XML_GetErrorCode(parser_);
    if (error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN)
      status_.Update(absl::DataLossError("the XML is truncated"));
    if (status_.ok()) {
      status_ = InvalidArgument(
          "the XML cannot be read: {}{}", XML_ErrorString(error),
          IsUtf8(text_) ? "" : "; name the file's encoding, like --encoding windows-1252");
    }
    return Prefixed(fmt::format("line {}", XML_GetCurrentLineNumber(parser_)), status_);
  }

 private:
  static Expat& Self(void* self) { return *static_cast<Expat*>(self); }

  static absl::Status ExternalEntity(std::string_view name) {
    return InvalidArgument("the entity {} is external, and is never read", Quoted(name));
  }

  void Stop(const absl::Status& error) {
    if (error.ok()) return;
    status_.Update(error);
    XML_StopParser(parser_, XML_FALSE);
  }

  absl::Status Begin(std::string_view name, XmlAttributes attributes) {
    if (++depth_ > kDeepestNesting) return NestedTooDeeply();
    if (may_skip_) {
      // With the first tag go the declarations before it, whose text may end up in attributes.
      const size_t start = XML_GetCurrentByteIndex(parser_);
      const std::string_view so_far = text_.substr(0, start + XML_GetCurrentByteCount(parser_));
      RETURN_IF_ERROR(CheckEntities(so_far.substr(depth_ == 1 ? 0 : start)));
    }
    return handler_.Begin(name.substr(name.find(':') + 1), attributes);
  }

  // In an attribute, expat skips an unknown one and tells nobody.
  absl::Status CheckEntities(std::string_view text) const {
    for (size_t at = 0; (at = text.find('&', at)) != text.npos;) {
      const size_t end = text.find_first_of("; \t\r\n&", ++at);
      const std::string_view name = text.substr(at, end - at);
      if (end != text.npos && text[end] == ';' && !name.starts_with('#') &&
          !entities_.contains(name))
        return ExternalEntity(name);
    }
    return absl::OkStatus();
  }

  const std::string_view text_;
  XmlHandler& handler_;
  XML_ParserStruct* const parser_ = XML_ParserCreate("UTF-8");
  absl::Status status_;
  size_t depth_ = 0;
  bool may_skip_ = false;  // There is a DTD that has not been read.
  std::set<std::string, std::less<>> entities_ = {"amp", "apos", "gt", "lt", "quot"};
};

}  // namespace

absl::Status ParseXml(std::string_view text, XmlHandler& handler) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  return Expat(text, handler).Parse();
}

}  // namespace reach
