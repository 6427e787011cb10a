#ifndef CLIENT_FORMATS_PROJECTS_PROJECTS_H_
#define CLIENT_FORMATS_PROJECTS_PROJECTS_H_

#include "client/formats/documents/json_value.h"
#include "client/formats/graph_reading.h"

// The files of a project's tools that are in JSON.
namespace reach {

absl::Status ReadPackageLock(Json lock, GraphReading& reading);
absl::Status ReadDbtManifest(Json manifest, GraphReading& reading);

}  // namespace reach

#endif  // CLIENT_FORMATS_PROJECTS_PROJECTS_H_
