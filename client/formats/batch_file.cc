#include "client/formats/batch_file.h"

#include "client/formats/text_input.h"
#include "reach/errors.h"

namespace reach {

FileParser OperationsFileParser(std::string encoding) {
  return [encoding = std::move(encoding)](InputFile& file, OperationSink sink) -> absl::Status {
    ASSIGN_OR_RETURN(const std::unique_ptr<TextInput> input,
                     TextInput::Open(file, file.name(), encoding));
    return ReadOperations(input->lines(), sink);
  };
}

FileParser GraphFileParser(GraphFileOptions options, Note note) {
  return
      [options = std::move(options), note = std::move(note)](InputFile& file, OperationSink sink) {
        return ReadGraphFile(file, file.name(), options, note, sink);
      };
}

absl::StatusOr<std::vector<Batch>> ReadBatches(const std::string& path, const FileParser& parse,
                                               size_t batch_size) {
  ASSIGN_OR_RETURN(const std::unique_ptr<InputFile> file, InputFile::Open(path));
  std::vector<Batch> batches;
  RETURN_IF_ERROR(parse(*file, [&](OperationKind kind, Vertex from, Vertex to) {
    if (batches.empty() || batches.back().size() == batch_size) batches.emplace_back();
    batches.back().Add(kind, from, to);
    return absl::OkStatus();
  }));
  return batches;
}

absl::StatusOr<Batch> ReadOneBatch(const std::string& path, const FileParser& parse) {
  ASSIGN_OR_RETURN(std::vector<Batch> batches, ReadBatches(path, parse, SIZE_MAX));
  return batches.empty() ? Batch() : std::move(batches.front());
}

size_t CountOperations(const std::vector<Batch>& batches) {
  size_t count = 0;
  for (const Batch& batch : batches) count += batch.size();
  return count;
}

}  // namespace reach
