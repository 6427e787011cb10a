#ifndef CLIENT_UI_API_H_
#define CLIENT_UI_API_H_

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "reach/client.h"

namespace reach::ui {

// The query of an address.
class Arguments {
 public:
  void Add(const std::string& name, std::string value) {
    values_[name].push_back(std::move(value));
  }

  std::vector<std::string> All(const std::string& name) const;
  std::string One(const std::string& name) const;  // Empty if it is absent.
  uint64_t Number(const std::string& name) const;  // 0 if it is absent, or no number.

 private:
  std::map<std::string, std::vector<std::string>> values_;
};

// The calls of the page. None writes, and every answer is small, however large the graph is.
// client/web/src/api.ts says what each takes and returns. Thread-safe; calls block.
class Api {
 public:
  // `file` is what the graph has been read from, if it is on no server.
  Api(Client client, std::string file) : client_(std::move(client)), file_(std::move(file)) {}

  // Returns JSON.
  absl::StatusOr<std::string> Call(std::string_view name, const Arguments& arguments) const;

 private:
  const Client client_;
  const std::string file_;
};

}  // namespace reach::ui

#endif  // CLIENT_UI_API_H_
