#ifndef PROTO_CPP_BASE_FILES_H_
#define PROTO_CPP_BASE_FILES_H_

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <memory>
#include <sstream>
#include <string>

#include "absl/status/statusor.h"
#include "base/errors.h"

namespace reach {

// For small files, such as certificates and tokens.
inline absl::StatusOr<std::string> ReadFile(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::ostringstream text;
  if (file.peek() != EOF) text << file.rdbuf();
  if (file.is_open() && !file.bad()) return text.str();
  return Error(absl::ErrnoToStatusCode(errno), "cannot read {}: {}", path, std::strerror(errno));
}

// Empty for an empty path.
inline absl::StatusOr<std::string> ReadFileIfNamed(const std::string& path) {
  return path.empty() ? std::string() : ReadFile(path);
}

struct FileCloser {
  void operator()(FILE* file) const { std::fclose(file); }
};
using OwnedFile = std::unique_ptr<FILE, FileCloser>;

// For what is too much for memory, which /tmp may be too. On failure, errno says why.
inline OwnedFile OpenNamelessFile() {
  const char* chosen = std::getenv("TMPDIR");
  for (const char* folder : {chosen != nullptr ? chosen : "/var/tmp", "/tmp"}) {
    const int descriptor = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (descriptor >= 0) return OwnedFile(fdopen(descriptor, "w+"));
  }
  return OwnedFile(std::tmpfile());
}

inline absl::Status NamelessFileError(int error) {
  return Error(absl::ErrnoToStatusCode(error),
               "cannot hold the edges in a temporary file: {}; name a folder with room in TMPDIR",
               std::strerror(error));
}

// Makes a file durable, or the entries of a folder. On failure, errno says why.
inline bool SyncPath(const std::filesystem::path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const bool synced = file >= 0 && fsync(file) == 0;
  if (file >= 0) close(file);
  return synced;
}

}  // namespace reach

#endif  // PROTO_CPP_BASE_FILES_H_
