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
#include "base/errors.h"
#include "base/files.h"
#include "tests/bench/bench.h"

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
  return StartProgram(std::move(words), "listening on ");
}

absl::StatusOr<std::unique_ptr<ServerProcess>> ServerProcess::StartProgram(
    std::vector<std::string> words, const std::string& announcement) {
  std::vector<char*> argv(words.size() + 1);
  for (size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();

  std::unique_ptr<ServerProcess> server(new ServerProcess);
  const int log = open(server->log_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (log < 0) return absl::ErrnoToStatus(errno, server->log_);
  server->process_ = fork();
  if (server->process_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(log, STDERR_FILENO);
    execv(argv[0], argv.data());
    _exit(1);
  }
  close(log);
  while (!server->HasLogged(announcement)) {
    if (server->process_ < 0 || waitpid(server->process_, nullptr, WNOHANG) != 0) {
      server->process_ = -1;
      return Error(absl::StatusCode::kUnavailable, "{} did not start: {}", words[0],
                   ReadFile(server->log_).value_or(""));
    }
    usleep(2000);
  }
  const std::string text = ReadFile(server->log_).value_or("");
  std::istringstream(text.substr(text.find(announcement) + announcement.size())) >>
      server->address_;
  return server;
}

void ServerProcess::Stop(int signal) {
  if (process_ <= 0) return;
  kill(process_, signal);
  waitpid(std::exchange(process_, -1), nullptr, 0);
}

absl::StatusOr<std::string> ServerProcess::Reach(const std::string& command,
                                                 const std::string& file) const {
  return Capture(fmt::format("{} --server {} {} {} {} 2>/dev/null", ShellQuoted(Sibling("reach")),
                             address_, command, kGraph, ShellQuoted(file)));
}

double ServerProcess::CpuSeconds() const {
  clockid_t clock{};
  timespec time{};
  if (clock_getcpuclockid(process_, &clock) == 0) clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
}

bool ServerProcess::HasLogged(const std::string& text) const {
  return ReadFile(log_).value_or("").find(text) != std::string::npos;
}

ScratchFolder::ScratchFolder() {
  const char* parent = std::getenv("TMPDIR");
  path_ = fmt::format("{}/reach-bench-XXXXXX", parent != nullptr ? parent : "/var/tmp");
  if (mkdtemp(path_.data()) == nullptr)
    throw std::system_error(errno, std::generic_category(), path_);
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace reach::bench
