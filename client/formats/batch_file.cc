#include "client/formats/batch_file.h"

#include "base/errors.h"
#include "client/formats/text_input.h"

namespace reach {

FileParser OperationsFileParser(std::string encoding, bool undirected) {
  return [encoding = std::move(encoding), undirected](ByteSource& source, const std::string& name,
                                                      OperationSink sink) -> absl::Status {
    ASSIGN_OR_RETURN(const std::unique_ptr<TextInput> input,
                     TextInput::Open(source, name, encoding));
    return input->RootCause(ReadOperations(input->lines(), sink, undirected));
  };
}

FileParser GraphFileParser(GraphFileOptions options, Note note, GraphFileFacts* facts) {
  return [options = std::move(options), note = std::move(note), facts](
             ByteSource& source, const std::string& name, OperationSink sink) -> absl::Status {
    ASSIGN_OR_RETURN(GraphFileFacts found, ReadGraphFile(source, name, options, note, sink));
    if (facts != nullptr) *facts = std::move(found);
    return absl::OkStatus();
  };
}

absl::Status ParseFile(const std::string& path, const FileParser& parse, OperationSink sink) {
  ASSIGN_OR_RETURN(const std::unique_ptr<InputFile> file, InputFile::Open(path));
  return parse(*file, file->name(), sink);
}

absl::Status VerifyIfPacked(InputFile& file) {
  if (!file.is_regular()) return absl::OkStatus();
  PeekableSource source(file);
  ASSIGN_OR_RETURN(const std::string_view start, source.Peek());
  if (IsPacked(start)) {
    RETURN_IF_ERROR(TextInput::Verify(source, file.name()));
  }
  return file.Rewind();
}

absl::StatusOr<std::vector<Batch>> ReadBatches(const std::string& path, const FileParser& parse,
                                               size_t batch_size) {
  std::vector<Batch> batches;
  RETURN_IF_ERROR(
      ParseFile(path, parse, [&](OperationKind kind, Vertex from, Vertex to, const Traits& traits) {
        if (batches.empty() ||
            (batches.back().size() >= batch_size && !batches.back().is_mid_set()))
          batches.emplace_back();
        batches.back().Add(kind, from, to, traits);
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
