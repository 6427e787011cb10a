#include "tests/bench/workload.h"

#include <fmt/format.h>
#include <openssl/sha.h>

#include <array>
#include <filesystem>
#include <fstream>

#include "base/errors.h"
#include "client/cli/output.h"
#include "client/formats/batch_file.h"

namespace reach::bench {

absl::StatusOr<Workload> ReadWorkload(const Options& options) {
  Workload workload;
  ASSIGN_OR_RETURN(workload.edges, ReadBatches(options.stem + ".edges", GraphFileParser(),
                                               ProducerOptions().batch_size));
  ASSIGN_OR_RETURN(workload.operations,
                   ReadBatches(options.stem + ".ops", OperationsFileParser(), options.batch_size));
  if (workload.operations.empty()) return InvalidArgument("{}.ops has no operations", options.stem);
  return workload;
}

double TimeSearch(const std::vector<Batch>& edges) {
  reachd::Engine engine({.algorithm = reachd::AlgorithmSpec::Parse("sbfs").value()});
  engine.AddSource(0);
  for (const Batch& batch : edges) engine.Apply(batch);
  std::vector<double> times;
  for (int run = 0; run < 5; ++run) {
    const Stopwatch stopwatch;
    engine.main_view().CountReachable();
    times.push_back(stopwatch.nanoseconds());
  }
  return Percentile(times, 50);
}

std::vector<Batch> WithNames(const std::vector<Batch>& batches) {
  std::vector<Batch> named;
  for (const Batch& batch : batches) {
    Batch& copy = named.emplace_back();
    for (size_t i = 0; i < batch.size(); ++i) {
      copy.Add(batch.kind(i), "v" + batch.from(i).ToString(),
               TakesEdge(batch.kind(i)) ? "v" + batch.to(i).ToString() : "0");
    }
  }
  return named;
}

std::vector<Batch> WarmUp(size_t batch_size) {
  Batch batch;
  while (batch.size() < batch_size) batch.Query(UINT32_MAX - batch.size());
  return {100, batch};
}

absl::StatusOr<double> StreamBatches(const Client& client, std::vector<Batch> batches,
                                     std::vector<BatchResult>& results) {
  results.clear();
  ASSIGN_OR_RETURN(
      Producer producer,
      client.OpenProducer(kGraph, {.on_result = [&](const Batch&, const BatchResult& result) {
                            results.push_back(result);
                          }}));
  const Stopwatch stopwatch;
  for (Batch& batch : batches) RETURN_IF_ERROR(producer.Send(std::move(batch)));
  RETURN_IF_ERROR(producer.Finish());
  return stopwatch.nanoseconds();
}

std::string Sha256(std::string_view bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

std::string DigestAnswers(const std::vector<Batch>& operations,
                          const std::vector<BatchResult>& results) {
  std::string text;
  for (size_t i = 0; i < operations.size(); ++i) {
    text += cli::FormatAnswers(operations[i], results.at(i), /*json=*/false);
  }
  return Sha256(text);
}

absl::Status CheckDigest(const std::string& table, const std::string& stem,
                         const std::string& digest) {
  const std::string name = std::filesystem::path(stem).filename();
  std::ifstream rows(table);
  for (std::string row; std::getline(rows, row);) {
    if (!row.starts_with(name + "\t")) continue;
    if (row.substr(row.rfind('\t') + 1) == digest) return absl::OkStatus();
    return Error(absl::StatusCode::kDataLoss, "wrong answers on {}: their digest is {}", name,
                 digest);
  }
  return Error(absl::StatusCode::kNotFound, "{} has no row for {}", table, name);
}

}  // namespace reach::bench
