#ifndef CLIENT_CLI_SCREEN_H_
#define CLIENT_CLI_SCREEN_H_

#include <termios.h>

#include <chrono>
#include <csignal>
#include <string>

namespace reach::cli {

// Takes over the terminal for a view that is redrawn, and gives it back when destroyed.
//
// Create it before any other thread, so that it alone gets the signals.
class Screen {
 public:
  Screen();
  Screen(const Screen&) = delete;
  Screen& operator=(const Screen&) = delete;
  ~Screen();

  // Shows as much of the ASCII text as fits.
  void Draw(const std::string& text);

  // Keeps the text fitted to the window for a while. Returns false if the user has had enough.
  bool Wait(std::chrono::milliseconds time);

 private:
  termios saved_{};
  bool has_keyboard_ = false;
  int signals_ = -1;
  std::string text_;
};

}  // namespace reach::cli

#endif  // CLIENT_CLI_SCREEN_H_
