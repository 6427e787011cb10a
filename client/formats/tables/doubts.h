#ifndef CLIENT_FORMATS_TABLES_DOUBTS_H_
#define CLIENT_FORMATS_TABLES_DOUBTS_H_

#include "client/formats/tables/graph_layout.h"
#include "client/formats/tables/sample_rows.h"

namespace reach {

// Warns where the first `rows` below the header may well mean something other than they are read
// as, and names the flag for the other reading.
void AddDoubts(SampleRows rows, const GraphFileOptions& options, GraphLayout& layout);

}  // namespace reach

#endif  // CLIENT_FORMATS_TABLES_DOUBTS_H_
