#include <spdlog/spdlog.h>
#include <sys/resource.h>

#include <cstdlib>

#include "base/allocator.h"
#include "base/errors.h"
#include "server/daemon/logging.h"
#include "server/daemon/serve.h"
#include "server/daemon/settings.h"

namespace reachd {
namespace {

// The usual soft limit of 1,024 is far below --max-streams.
void RaiseDescriptorLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

absl::Status Serve(const Settings& settings) {
  Access access(settings.access);
  const Signals signals(access);
  RaiseDescriptorLimit();
  RETURN_IF_ERROR(access.Load());
  return settings.cluster ? ServeInCluster(settings, access, signals)
                          : ServeAlone(settings, access, signals);
}

}  // namespace
}  // namespace reachd

int main(int argc, char** argv) {
  const auto parsed = reachd::ReadSettings(argc, argv);
  const auto* settings = std::get_if<reachd::Settings>(&parsed);
  if (settings == nullptr) return *std::get_if<int>(&parsed);
  reach::KeepFreedBuffers(settings->limits.max_memory);
  reachd::SetUpLogging(settings->log_format, settings->log_level);
  const absl::Status status = reachd::Serve(*settings);
  if (!status.ok()) spdlog::error("{}", reach::MessageOf(status));
  return status.ok() ? EXIT_SUCCESS : EXIT_FAILURE;
}
