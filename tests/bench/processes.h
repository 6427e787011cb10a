#ifndef TESTS_BENCH_PROCESSES_H_
#define TESTS_BENCH_PROCESSES_H_

#include <sys/types.h>

#include <csignal>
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

// A new folder under $TMPDIR, or else /var/tmp, which unlike /tmp is sure to be on a disk.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

// A server on loopback, for as long as this object lives.
class ServerProcess {
 public:
  // A reachd with metrics on.
  static absl::StatusOr<std::unique_ptr<ServerProcess>> Start(
      const std::vector<std::string>& flags);
  // Any program that logs its address after `announcement`.
  static absl::StatusOr<std::unique_ptr<ServerProcess>> StartProgram(
      std::vector<std::string> words, const std::string& announcement);
  ServerProcess(const ServerProcess&) = delete;
  ServerProcess& operator=(const ServerProcess&) = delete;
  ~ServerProcess() { Stop(SIGTERM); }

  void Stop(int signal);
  void Signal(int signal) const { kill(process_, signal); }

  // Runs `reach COMMAND bench FILE` on this server, and returns its standard output.
  absl::StatusOr<std::string> Reach(const std::string& command, const std::string& file) const;

  bool HasLogged(const std::string& text) const;

  const std::string& address() const { return address_; }
  double PeakBytes() const { return MemoryOf(process_, "VmHWM"); }
  double ResidentBytes() const { return MemoryOf(process_, "VmRSS"); }
  double CpuSeconds() const;

 private:
  ServerProcess() = default;

  pid_t process_ = -1;
  ScratchFolder log_folder_;
  std::string log_ = log_folder_.path() + "/log";
  std::string address_;
};

}  // namespace reach::bench

#endif  // TESTS_BENCH_PROCESSES_H_
