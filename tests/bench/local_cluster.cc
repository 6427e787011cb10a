#include "tests/bench/local_cluster.h"

#include <fmt/format.h>
#include <netinet/in.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <thread>

#include "base/errors.h"

namespace reach::bench {
namespace {

std::string FreePort() {
  const int probe = socket(AF_INET, SOCK_STREAM, 0);
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (bind(probe, generic, size) == 0) getsockname(probe, generic, &size);
  close(probe);
  return std::to_string(ntohs(address.sin_port));
}

bool IsSettled(const v1::GetClusterResponse& cluster) {
  return std::ranges::all_of(cluster.graphs(), [](const v1::Placement& graph) {
    return !graph.owner().empty() && graph.standbys_size() == 1 && graph.standbys(0).warm() &&
           graph.standbys(0).lag() == 0;
  });
}

}  // namespace

absl::StatusOr<std::unique_ptr<LocalCluster>> LocalCluster::Start(const std::string& nats_program) {
  auto cluster = std::make_unique<LocalCluster>();
  std::vector<std::string> routes(kSize);
  for (std::string& route : routes) route = "nats://127.0.0.1:" + FreePort();
  for (size_t i = 0; i < kSize; ++i) {
    const std::string name = fmt::format("nats{}", i);
    const std::string port = FreePort();
    ASSIGN_OR_RETURN(
        cluster->nats_.emplace_back(),
        ServerProcess::StartProgram({nats_program, "--jetstream", "--name", name, "--store_dir",
                                     cluster->folder_.path() + "/" + name, "--addr", "127.0.0.1",
                                     "--port", port, "--cluster_name", "bench", "--cluster",
                                     routes[i], "--routes", fmt::to_string(fmt::join(routes, ","))},
                                    "Listening for client connections on "));
    cluster->nats_urls_.push_back("nats://127.0.0.1:" + port);
    cluster->addresses_.push_back("127.0.0.1:" + FreePort());
  }
  for (size_t i = 0; i < kSize; ++i) RETURN_IF_ERROR(cluster->StartServer(i));
  return cluster;
}

LocalCluster::~LocalCluster() {
  for (const auto* processes : {&servers_, &nats_}) {
    for (const auto& process : *processes) {
      if (process != nullptr) process->Stop(SIGKILL);
    }
  }
}

absl::Status LocalCluster::StartServer(size_t index) {
  ASSIGN_OR_RETURN(
      servers_[index],
      ServerProcess::Start({"--nats", fmt::to_string(fmt::join(nats_urls_, ",")), "--node-id",
                            std::to_string(index), "--listen", addresses_[index]}));
  return absl::OkStatus();
}

Client LocalCluster::ClientOf(size_t first) const {
  std::vector<std::string> addresses = addresses_;
  std::rotate(addresses.begin(), addresses.begin() + static_cast<ptrdiff_t>(first),
              addresses.end());
  return Client({.servers = fmt::to_string(fmt::join(addresses, ","))});
}

absl::StatusOr<v1::GetClusterResponse> LocalCluster::Settle() const {
  const Client client = ClientOf(0);
  std::string before;
  while (true) {
    ASSIGN_OR_RETURN(const v1::GetClusterResponse now, client.GetCluster());
    if (std::exchange(before, now.SerializeAsString()) == now.SerializeAsString() &&
        IsSettled(now)) {
      return now;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
  }
}

LocalCluster::CpuTimes LocalCluster::CpuSeconds() const {
  CpuTimes times;
  for (size_t i = 0; i < kSize; ++i) {
    times.reachd += servers_[i]->CpuSeconds();
    times.nats += nats_[i]->CpuSeconds();
  }
  return times;
}

double LocalCluster::StoredBytes() const {
  double bytes = 0;
  std::error_code ignored;  // A file may go at any moment.
  for (const auto& file :
       std::filesystem::recursive_directory_iterator(folder_.path() + "/nats0")) {
    const uintmax_t size = file.file_size(ignored);
    if (!ignored) bytes += static_cast<double>(size);
  }
  return bytes;
}

}  // namespace reach::bench
