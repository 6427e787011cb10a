#include "server/cluster/obituary.h"

#include <algorithm>
#include <ctime>

namespace reachd {
namespace {

constexpr size_t kMostDeaths = 64;
constexpr uint64_t kMournedForSeconds = uint64_t{7} * 24 * 60 * 60;

uint64_t UnixSeconds() { return std::time(nullptr); }

}  // namespace

void Obituary::Add(const stored::Heartbeat& last) {
  stored::Death death;
  death.set_id(last.id());
  death.set_address(last.address());
  death.set_unix_seconds(UnixSeconds());
  Add(death);
}

void Obituary::Add(const stored::Death& death) {
  stored::Death& known = deaths_.try_emplace(death.id(), death).first->second;
  if (death.unix_seconds() < known.unix_seconds()) known = death;
  if (deaths_.size() <= kMostDeaths) return;
  deaths_.erase(std::ranges::min_element(
      deaths_, {}, [](const auto& entry) { return entry.second.unix_seconds(); }));
}

std::vector<stored::Death> Obituary::List() const {
  std::vector<stored::Death> deaths;
  for (const auto& [id, death] : deaths_) {
    if (death.unix_seconds() + kMournedForSeconds > UnixSeconds()) deaths.push_back(death);
  }
  return deaths;
}

}  // namespace reachd
