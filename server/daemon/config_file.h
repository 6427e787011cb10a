#ifndef SERVER_DAEMON_CONFIG_FILE_H_
#define SERVER_DAEMON_CONFIG_FILE_H_

#include <istream>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace reachd {

struct ConfigEntry {
  struct Value {
    std::string text;    // A string's content; anything else as it is written.
    std::string number;  // Plainly spelled, if it is one: 10000 for 10_000.
  };

  std::string key;
  std::vector<Value> values;  // One, unless it is an array.
};

// Reads the file of --config, which is TOML. Lines as in an INI file are taken too: a value without
// quotes, a key alone for "true", a comment after ";", and the section [default].
absl::StatusOr<std::vector<ConfigEntry>> ReadConfig(std::istream& file);

}  // namespace reachd

#endif  // SERVER_DAEMON_CONFIG_FILE_H_
