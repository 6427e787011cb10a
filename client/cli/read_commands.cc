#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "reach/errors.h"

namespace reach::cli {

absl::Status Query(const Arguments& arguments) {
  Batch batch;
  for (const std::string& vertex : arguments.vertices) {
    RETURN_IF_ERROR(Vertex(vertex).Validate());
    batch.Query(vertex);
  }
  ASSIGN_OR_RETURN(const BatchResult result,
                   Client(arguments.client).Apply(arguments.graph, batch));
  PrintResult(FormatAnswers(batch, result, arguments.json));
  return absl::OkStatus();
}

}  // namespace reach::cli
