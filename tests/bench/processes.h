#ifndef TESTS_BENCH_PROCESSES_H_
#define TESTS_BENCH_PROCESSES_H_

#include <sys/types.h>

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace reach::bench {

// The path of a program that lies beside this one.
std::string Sibling(const std::string& name);

std::string ShellQuoted(const std::string& word);

// Runs a shell command, and returns its standard output. DEADLINE_EXCEEDED if `timeout` ended it.
absl::StatusOr<std::string> Capture(const std::string& command);

// A figure of /proc/PID/status that is given in kB, in bytes.
double MemoryOf(pid_t process, const std::string& field);

// A reachd on loopback with metrics on, for as long as this object lives.
class ServerProcess {
 public:
  static absl::StatusOr<std::unique_ptr<ServerProcess>> Start(
      const std::vector<std::string>& flags);
  ServerProcess(const ServerProcess&) = delete;
  ServerProcess& operator=(const ServerProcess&) = delete;
  ~ServerProcess();

  const std::string& address() const { return address_; }
  double PeakBytes() const { return MemoryOf(process_, "VmHWM"); }

 private:
  ServerProcess() = default;

  pid_t process_ = -1;
  FILE* log_ = nullptr;
  std::string address_;
};

}  // namespace reach::bench

#endif  // TESTS_BENCH_PROCESSES_H_
