#include "tests/bench/processes.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <fstream>

#include "absl/strings/str_replace.h"
#include "reach/errors.h"

namespace reach::bench {

std::string Sibling(const std::string& name) {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path() / name;
}

std::string ShellQuoted(const std::string& word) {
  return "'" + absl::StrReplaceAll(word, {{"'", "'\\''"}}) + "'";
}

absl::StatusOr<std::string> Capture(const std::string& command) {
  constexpr int kTimedOut = 124;
  FILE* pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) return absl::ErrnoToStatus(errno, command);
  std::string output;
  std::array<char, 65536> buffer{};
  while (const size_t count = std::fread(buffer.data(), 1, buffer.size(), pipe)) {
    output.append(buffer.data(), count);
  }
  const int status = pclose(pipe);
  if (status == 0) return output;
  if (WIFEXITED(status) && WEXITSTATUS(status) == kTimedOut)
    return absl::DeadlineExceededError(command);
  return Error(absl::StatusCode::kUnknown, "this command failed: {}", command);
}

double MemoryOf(pid_t process, const std::string& field) {
  std::ifstream status(fmt::format("/proc/{}/status", process));
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with(field + ":")) return 1024 * std::stod(line.substr(field.size() + 1));
  }
  return 0;
}

absl::StatusOr<std::unique_ptr<ServerProcess>> ServerProcess::Start(
    const std::vector<std::string>& flags) {
  std::vector<std::string> words = {Sibling("reachd"), "--listen=127.0.0.1:0",
                                    "--metrics-listen=127.0.0.1:0", "--log-level=info"};
  words.insert(words.end(), flags.begin(), flags.end());
  std::vector<char*> argv(words.size() + 1);
  for (size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();

  std::array<int, 2> log{};
  if (pipe2(log.data(), O_CLOEXEC) != 0) return absl::ErrnoToStatus(errno, "pipe");
  std::unique_ptr<ServerProcess> server(new ServerProcess);
  server->process_ = fork();
  if (server->process_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(log[1], STDERR_FILENO);
    execv(argv[0], argv.data());
    _exit(1);
  }
  close(log[1]);
  server->log_ = fdopen(log[0], "r");
  std::array<char, 1024> line{};
  while (std::fgets(line.data(), line.size(), server->log_) != nullptr) {
    std::array<char, 64> address{};
    if (std::sscanf(line.data(), "%*s info listening on %63s", address.data()) == 1) {
      server->address_ = address.data();
      return server;
    }
  }
  return Error(absl::StatusCode::kUnavailable, "{} did not start: {}", words[0], line.data());
}

ServerProcess::~ServerProcess() {
  if (process_ > 0) {
    kill(process_, SIGTERM);
    waitpid(process_, nullptr, 0);
  }
  if (log_ != nullptr) std::fclose(log_);
}

}  // namespace reach::bench
