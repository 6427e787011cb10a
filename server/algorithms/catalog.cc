#include "server/algorithms/catalog.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "base/text.h"

namespace reachd {
namespace {

using reach::InvalidArgument;
using reach::Quoted;

struct Entry {
  std::string_view name;
  AlgorithmFactory* factory;
  std::string_view defaults;  // Also says which parameters the algorithm takes.
  size_t bytes_per_slot;
  size_t bytes_per_edge = 0;
};

constexpr auto kCatalog = std::to_array<Entry>({
    {"local", MakeLocal, "", 10},
    {"sbfs", MakeStaticBfs, "", 9},
    {"sdfs", MakeStaticDfs, "", 9},
    {"cbfs", MakeCachingBfs, "", 9},
    {"cdfs", MakeCachingDfs, "", 9},
    {"lbfs", MakeLazyBfs, "", 9},
    {"ldfs", MakeLazyDfs, "", 9},
    {"si", MakeSimpleIncremental, "reverse=false,forward=true,ratio=0.25", 9},
    {"es", MakeEvenShiloach, "beta=5,ratio=0.5", 100, 16},
    {"mes", MakeMultiLevelEvenShiloach, "beta=5,ratio=0.5", 100, 16},
    {"ses", MakeSimplifiedEvenShiloach, "beta=5,ratio=0.5", 17},
});

class NoAlgorithm final : public TreeAlgorithm {
 public:
  using TreeAlgorithm::TreeAlgorithm;
  void Initialize() override { MarkReached(root()); }
  void EdgeInserted(VertexId /*u*/, VertexId /*v*/) override {}
  void EdgeDeleted(VertexId /*u*/, VertexId /*v*/) override {}
};

std::unique_ptr<Algorithm> MakeNone(const AlgorithmContext& context,
                                    const Parameters& /*parameters*/) {
  return std::make_unique<NoAlgorithm>(context);
}

using Setting = std::pair<std::string, std::string>;

std::vector<Setting> SplitSettings(std::string_view text) {
  std::vector<Setting> settings;
  for (const absl::string_view item : absl::StrSplit(std::string(text), ',', absl::SkipEmpty())) {
    settings.push_back(absl::StrSplit(item, absl::MaxSplits('=', 1)));
  }
  return settings;
}

// Stores the setting in `parameters`, and returns its value in canonical spelling.
absl::StatusOr<std::string> Assign(const Setting& setting, Parameters& parameters) {
  const auto& [key, value] = setting;
  if (key == "reverse" || key == "forward") {
    if (value != "true" && value != "false") {
      return InvalidArgument("{} must be true or false, not {}", key, Quoted(value));
    }
    (key == "reverse" ? parameters.reverse : parameters.forward) = value == "true";
    return value;
  }
  double number = 0;
  const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), number);
  const bool valid = error == std::errc() && end == value.data() + value.size() && number >= 0;
  if (key == "beta") {
    if (!valid || number != std::floor(number)) {
      return InvalidArgument("beta must be a whole number from 0, or inf, not {}", Quoted(value));
    }
    parameters.beta = number;
  } else {
    if (!valid)
      return InvalidArgument("ratio must be a number from 0, or inf, not {}", Quoted(value));
    parameters.ratio = number;
  }
  return fmt::format("{}", number);
}

absl::Status Override(const Entry& entry, std::string_view text, std::vector<Setting>& settings) {
  std::vector<std::string> seen;
  for (const auto& [key, value] : SplitSettings(text)) {
    const auto setting = std::ranges::find(settings, key, &Setting::first);
    if (setting == settings.end()) {
      return InvalidArgument("algorithm {} has no parameter {}; it takes {}", entry.name,
                             Quoted(key), entry.defaults.empty() ? "none" : entry.defaults);
    }
    if (std::ranges::count(seen, key) > 0) return InvalidArgument("{} is given twice", key);
    seen.push_back(key);
    setting->second = value;
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<AlgorithmSpec> AlgorithmSpec::Parse(std::string_view text) {
  if (text.empty()) text = kCatalog.front().name;
  const std::string_view name = text.substr(0, text.find(':'));
  const auto* entry = std::ranges::find(kCatalog, name, &Entry::name);
  if (entry == kCatalog.end()) {
    return InvalidArgument("unknown algorithm {}; choose one of {}", Quoted(name),
                           fmt::join(AlgorithmNames(), ", "));
  }
  std::vector<Setting> settings = SplitSettings(entry->defaults);
  RETURN_IF_ERROR(Override(*entry, text.substr(std::min(name.size() + 1, text.size())), settings));

  std::string canonical(name);
  Parameters parameters;
  for (const Setting& setting : settings) {
    ASSIGN_OR_RETURN(const std::string value, Assign(setting, parameters));
    canonical += fmt::format("{}{}={}", canonical == name ? ':' : ',', setting.first, value);
  }
  return AlgorithmSpec(canonical, entry->factory, parameters);
}

AlgorithmSpec AlgorithmSpec::None() { return {"none", MakeNone, {}}; }

bool AlgorithmSpec::KeepsTree() const {
  Account account;
  const Digraph graph(account);
  Workshop shop(graph);
  return Make({shop})->keeps_tree();
}

size_t AlgorithmSpec::BytesFor(const Digraph& graph) const {
  const auto* entry = std::ranges::find(kCatalog, factory_, &Entry::factory);
  if (entry == kCatalog.end()) return 0;
  return entry->bytes_per_slot * graph.slots().size() + entry->bytes_per_edge * graph.edge_count();
}

std::vector<std::string> AlgorithmNames() {
  std::vector<std::string> names;
  names.reserve(kCatalog.size());
  for (const Entry& entry : kCatalog) names.emplace_back(entry.name);
  return names;
}

}  // namespace reachd
