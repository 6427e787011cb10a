#ifndef CLIENT_FORMATS_DOCUMENTS_BILL_OF_MATERIALS_H_
#define CLIENT_FORMATS_DOCUMENTS_BILL_OF_MATERIALS_H_

#include "client/formats/documents/json_value.h"
#include "client/formats/graph_reading.h"

// An edge leads from a thing to what it depends on or contains, and the root is the thing that the
// document describes.
namespace reach {

absl::Status ReadCycloneDx(Json bill, GraphReading& reading);
absl::Status ReadSpdx(Json bill, GraphReading& reading);

}  // namespace reach

#endif  // CLIENT_FORMATS_DOCUMENTS_BILL_OF_MATERIALS_H_
