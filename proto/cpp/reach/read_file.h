#ifndef PROTO_CPP_REACH_READ_FILE_H_
#define PROTO_CPP_REACH_READ_FILE_H_

#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>
#include <string>

#include "absl/status/statusor.h"
#include "reach/errors.h"

// For small files, such as certificates and tokens.
namespace reach {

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

}  // namespace reach

#endif  // PROTO_CPP_REACH_READ_FILE_H_
