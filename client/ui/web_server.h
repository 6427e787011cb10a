#ifndef CLIENT_UI_WEB_SERVER_H_
#define CLIENT_UI_WEB_SERVER_H_

#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/ui/api.h"

struct MHD_Connection;
struct MHD_Daemon;

namespace reach::ui {

// Serves the page and its calls on 127.0.0.1, to whoever shows a random token. It refuses requests
// that another site's page could have caused. Thread-safe.
class WebServer {
 public:
  // Port 0 takes a free one. `api` must outlive the server. The page opens on `graph` and `view`,
  // if named.
  static absl::StatusOr<std::unique_ptr<WebServer>> Start(uint16_t port, const Api& api,
                                                          const std::string& graph,
                                                          const std::string& view);
  WebServer(const WebServer&) = delete;
  WebServer& operator=(const WebServer&) = delete;
  ~WebServer();

  // With the token.
  std::string address() const;

  // An address that leads there once. It is for a command line, which other users can read.
  std::string IssueTicket();

 private:
  struct Response;

  WebServer(const Api& api, std::string route);

  void Serve(MHD_Connection* connection, std::string_view method, std::string_view path);
  Response Answer(MHD_Connection* connection, std::string_view method, std::string_view path);
  bool IsOwn(std::string_view prefix, std::string_view host) const;
  bool Redeem(const std::string& ticket);

  const Api& api_;
  const std::string route_;  // The end of the address.
  const std::string token_;
  uint16_t port_ = 0;
  MHD_Daemon* daemon_ = nullptr;
  std::mutex mutex_;
  std::string ticket_;
};

}  // namespace reach::ui

#endif  // CLIENT_UI_WEB_SERVER_H_
