#include "client/cli/screen.h"

#include <poll.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <array>

#include "absl/strings/str_split.h"
#include "client/cli/output.h"

namespace reach::cli {

Screen::Screen() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGWINCH})
    sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  signals_ = signalfd(-1, &signals, SFD_CLOEXEC);

  has_keyboard_ = tcgetattr(STDIN_FILENO, &saved_) == 0;
  if (has_keyboard_) {
    termios raw = saved_;
    raw.c_lflag &= ~(ICANON | ECHO);
    tcsetattr(STDIN_FILENO, TCSANOW, &raw);
  }
  PrintResult("\033[?1049h\033[?25l");  // The alternate screen, without a cursor.
}

Screen::~Screen() {
  PrintResult("\033[?25h\033[?1049l");
  if (has_keyboard_) tcsetattr(STDIN_FILENO, TCSANOW, &saved_);
  close(signals_);
}

void Screen::Draw(const std::string& text) {
  text_ = text;
  winsize size{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0)
    size = {.ws_row = 24, .ws_col = 80};
  std::string out = "\033[H";
  int row = 0;
  for (const absl::string_view line : absl::StrSplit(text_, '\n')) {
    if (row == size.ws_row) break;
    out += (row++ > 0 ? "\r\n\033[K" : "\033[K") + std::string(line.substr(0, size.ws_col));
  }
  PrintResult(row < size.ws_row ? out + "\r\n\033[J" : out);
}

bool Screen::Wait(std::chrono::milliseconds time) {
  const auto end = std::chrono::steady_clock::now() + time;
  std::array<pollfd, 2> watched = {
      {{signals_, POLLIN, 0}, {has_keyboard_ ? STDIN_FILENO : -1, POLLIN, 0}}};
  while (true) {
    const auto left =
        std::chrono::ceil<std::chrono::milliseconds>(end - std::chrono::steady_clock::now());
    if (left.count() <= 0 ||
        poll(watched.data(), watched.size(), static_cast<int>(left.count())) == 0)
      return true;
    if (watched[0].revents != 0) {
      signalfd_siginfo signal{};
      if (read(signals_, &signal, sizeof signal) <= 0 || signal.ssi_signo != SIGWINCH) return false;
      Draw(text_);
    }
    char key = 0;
    if (watched[1].revents != 0 && (read(STDIN_FILENO, &key, 1) <= 0 || key == 'q')) return false;
  }
}

}  // namespace reach::cli
