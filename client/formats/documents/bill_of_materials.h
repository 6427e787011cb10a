#ifndef CLIENT_FORMATS_DOCUMENTS_BILL_OF_MATERIALS_H_
#define CLIENT_FORMATS_DOCUMENTS_BILL_OF_MATERIALS_H_

#include <string>
#include <string_view>

#include "client/formats/documents/json_value.h"
#include "client/formats/graph_reading.h"

// An edge leads from a thing to what it depends on or contains, and the root is the thing that the
// document describes.
namespace reach {

absl::Status ReadCycloneDx(Json bill, GraphReading& reading);
absl::Status ReadCycloneDxXml(std::string_view text, GraphReading& reading);
absl::Status ReadSpdx(Json bill, GraphReading& reading);

// With its group or scope, as its ecosystem writes that. The last two may be empty.
std::string PackageName(std::string_view name, std::string_view group, std::string_view purl);

}  // namespace reach

#endif  // CLIENT_FORMATS_DOCUMENTS_BILL_OF_MATERIALS_H_
