#include "client/cli/trial_chart.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "client/cli/output.h"

namespace reach::cli {
namespace {

using reachd::embedded::Trial;

constexpr int kWidth = 900;
constexpr int kLeft = 300;
constexpr int kBarSpace = 460;
constexpr int kTop = 50;
constexpr int kRow = 28;

// `text` comes from the catalog or is a number, so it needs no escaping.
std::string Label(double x, int y, const char* anchor, const std::string& text) {
  return fmt::format("<text x='{:.1f}' y='{}' text-anchor='{}'>{}</text>\n", x, y, anchor, text);
}

}  // namespace

std::string DrawTrials(const std::vector<Trial>& trials) {
  double longest = 10;
  for (const Trial& trial : trials) longest = std::max(longest, trial.mean);
  const int decades = static_cast<int>(std::ceil(std::log10(longest)));
  const auto length = [decades](double time) {
    return kBarSpace * std::log10(std::max(time, 1.0)) / decades;
  };
  const int bottom = kTop + kRow * static_cast<int>(trials.size());

  std::string svg = fmt::format(
      "<svg xmlns='http://www.w3.org/2000/svg' width='{}' height='{}' font-family='sans-serif' "
      "font-size='13'>\n<rect width='100%' height='100%' fill='white'/>\n",
      kWidth, bottom + 35);
  svg += Label(kLeft, 28, "start", "Time per operation (logarithmic; shorter is better)");
  for (int decade = 0; decade <= decades; ++decade) {
    const double time = std::pow(10, decade);
    svg += fmt::format("<path d='M{:.1f} {}V{}' stroke='#ddd'/>\n", kLeft + length(time), kTop - 5,
                       bottom);
    svg += Label(kLeft + length(time), bottom + 18, "middle", FormatDuration(time));
  }
  int y = kTop;
  for (const Trial& trial : trials) {
    const char* color = !trial.finished ? "#b8b8b8" : y == kTop ? "#1b8a5a" : "#5b8fc7";
    svg += Label(kLeft - 10, y + 15, "end", trial.algorithm);
    svg += fmt::format("<rect x='{}' y='{}' width='{:.1f}' height='20' fill='{}'/>\n", kLeft, y,
                       length(trial.mean), color);
    svg += Label(kLeft + length(trial.mean) + 6, y + 15, "start",
                 FormatDuration(trial.mean) + (trial.finished ? "" : " (cut off)"));
    y += kRow;
  }
  return svg + "</svg>\n";
}

}  // namespace reach::cli
