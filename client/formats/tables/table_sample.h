#ifndef CLIENT_FORMATS_TABLES_TABLE_SAMPLE_H_
#define CLIENT_FORMATS_TABLES_TABLE_SAMPLE_H_

#include <span>
#include <string>

#include "client/formats/tables/graph_layout.h"

namespace reach {

// Finds the dialect, the header and the columns of the rows from `layout.first_row` on, and moves
// that past titles and header.
absl::Status DetectTable(std::span<const std::string> lines, const GraphFileOptions& options,
                         GraphLayout& layout);

}  // namespace reach

#endif  // CLIENT_FORMATS_TABLES_TABLE_SAMPLE_H_
