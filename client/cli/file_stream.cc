#include "client/cli/file_stream.h"

#include <chrono>
#include <utility>

#include "client/cli/output.h"
#include "reach/errors.h"

namespace reach::cli {
namespace {

using Clock = std::chrono::steady_clock;

// Shows how far a stream has come, once it has run long enough for anyone to wonder.
class Progress {
 public:
  ~Progress() { ShowProgress(""); }

  void Advance(size_t operations, const InputFile& file) {
    operations_ += operations;
    const Clock::time_point now = Clock::now();
    if (now < next_) return;
    next_ = now + std::chrono::milliseconds(100);
    const std::optional<double> share = file.ShareRead();
    const double rate = static_cast<double>(operations_) * 1e9 / ElapsedNanoseconds();
    ShowProgress(fmt::format("{}{}, {}/s", share ? fmt::format("{:.0f}% read; ", 100 * *share) : "",
                             Counted(operations_, "operation"),
                             FormatCount(static_cast<uint64_t>(rate))));
  }

  double ElapsedNanoseconds() const {
    return std::chrono::duration<double, std::nano>(Clock::now() - start_).count();
  }

 private:
  Clock::time_point start_ = Clock::now();
  Clock::time_point next_ = start_ + std::chrono::milliseconds(500);
  uint64_t operations_ = 0;
};

absl::Status WithExtent(const absl::Status& error, const ProducerTotals& totals) {
  std::string extent = "nothing was applied";
  if (totals.operations > 0) {
    extent = fmt::format("applied the first {}, up to revision {}",
                         Counted(totals.operations, "operation"), totals.revision);
  }
  if (totals.in_doubt) {
    extent = fmt::format("the server acknowledged the first {}, and may have applied more",
                         Counted(totals.operations, "operation"));
  }
  return Error(error.code(), "{}; {}", MessageOf(error), extent);
}

}  // namespace

absl::StatusOr<StreamSummary> StreamFile(const Arguments& arguments, const FileParser& parse,
                                         const std::string& incarnation) {
  ASSIGN_OR_RETURN(const std::unique_ptr<InputFile> file, InputFile::Open(arguments.file));
  Progress progress;
  ProducerOptions options{.incarnation = incarnation};
  options.on_result = [&](const Batch& batch, const BatchResult& result) {
    PrintResult(FormatAnswers(batch, result, arguments.json));
    progress.Advance(batch.size(), *file);
    if (!OutputStatus().ok()) file->Interrupt();
  };
  options.on_end = [&file] { file->Interrupt(); };
  ASSIGN_OR_RETURN(Producer producer,
                   Client(arguments.client).OpenProducer(arguments.graph, std::move(options)));
  file->OnPause([&producer] { return producer.Flush(); });

  const absl::Status parsed = parse(*file, [&producer](OperationKind kind, Vertex from, Vertex to) {
    return producer.Add(kind, from, to);
  });
  if (const absl::Status sent = producer.Finish(); !sent.ok()) {
    return WithExtent(sent, producer.totals());
  }
  absl::Status status = OutputStatus();
  status.Update(parsed);
  if (!status.ok()) return WithExtent(status, producer.totals());
  return StreamSummary{producer.totals(), progress.ElapsedNanoseconds()};
}

}  // namespace reach::cli
