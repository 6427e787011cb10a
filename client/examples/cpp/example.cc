// Streams a chain into a new graph, and asks about its end.
//
//   example SERVER

#include <iostream>

#include "reach/client.h"

absl::Status Run(const reach::Client& client) {
  const absl::StatusOr<reach::v1::Graph> graph = client.CreateGraph("chain", {.sources = {"0"}});
  if (!graph.ok()) return graph.status();
  absl::StatusOr<reach::Producer> producer = client.OpenProducer("chain");
  if (!producer.ok()) return producer.status();

  absl::Status status;
  for (uint64_t v = 0; v < 100'000 && status.ok(); ++v) status = producer->InsertEdge(v, v + 1);
  status.Update(producer->Finish());
  if (!status.ok()) return status;

  const absl::StatusOr<reach::v1::QueryResponse> answer = client.Query("chain", 100'000);
  if (answer.ok()) std::cout << (answer->reachable() ? "reachable\n" : "unreachable\n");
  return answer.status();
}

int main(int argc, char** argv) {
  const absl::Status status =
      Run(reach::Client({.servers = argc > 1 ? argv[1] : reach::kDefaultServer}));
  if (!status.ok()) std::cerr << status << "\n";
  return status.ok() ? 0 : 1;
}
