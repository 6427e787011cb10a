#ifndef CLIENT_FORMATS_READERS_H_
#define CLIENT_FORMATS_READERS_H_

#include "absl/status/status.h"
#include "client/formats/graph_reading.h"

namespace reach {

// Reads a file of one format to its end. An error says where in the file it is.
using FormatReader = absl::Status(GraphReading&);

// tables/: rows of cells.
FormatReader ReadTable, ReadMatrix;

// lists/: other lines, which are passed on as they come.
FormatReader ReadAdjacencyList, ReadArrows, ReadDimacs;

// documents/: vertices with ids and labels, which have to be known before any edge is passed on.
FormatReader ReadDot, ReadGml, ReadJson, ReadMermaid, ReadPajek, ReadTgf, ReadXml;

// projects/: the same, as the tools that build a project write them.
FormatReader ReadMakeRules, ReadTomlLock;

}  // namespace reach

#endif  // CLIENT_FORMATS_READERS_H_
