#include "client/postgres/tally.h"

#include <array>
#include <cerrno>
#include <cstdlib>
#include <utility>

#include "absl/hash/hash.h"
#include "base/errors.h"

namespace reach::postgres {
namespace {

constexpr size_t kFiles = 64;
constexpr size_t kBytesPerSum = 48;

using SpilledSum = std::array<int64_t, 2>;  // The sum, and the length of the key that follows.

}  // namespace

// A key is FROM TO KIND, and then the first two lengths in two bytes each.
KindedEdge KindedEdge::OfKey(std::string_view key) {
  std::array<uint16_t, 2> lengths{};
  key.copy(reinterpret_cast<char*>(lengths.data()), sizeof lengths, key.size() - sizeof lengths);
  key.remove_suffix(sizeof lengths);
  return {key.substr(0, lengths[0]), key.substr(lengths[0], lengths[1]),
          key.substr(lengths[0] + lengths[1])};
}

void KindedEdge::WriteKey(std::string& key) const {
  const std::array lengths = {static_cast<uint16_t>(from.size()), static_cast<uint16_t>(to.size())};
  key.assign(from).append(to).append(kind).append(reinterpret_cast<const char*>(lengths.data()),
                                                  sizeof lengths);
}

absl::Status Tally::Add(const KindedEdge& edge, int64_t copies) {
  weight_ += edge.weight() * std::abs(copies);
  may_lose_ = may_lose_ || copies < 0;
  edge.WriteKey(key_);
  return AddKey(key_, copies);
}

absl::Status Tally::AddKey(const std::string& key, int64_t copies) {
  const auto [entry, is_new] = sums_.try_emplace(key, 0);
  entry->second += copies;
  if (is_new) bytes_ += kBytesPerSum + key.size();
  return bytes_ > most_bytes_ ? Spill() : absl::OkStatus();
}

absl::Status Tally::Spill() {
  files_.resize(kFiles);
  for (const auto& [key, sum] : sums_) {
    if (sum == 0) continue;
    OwnedFile& file = files_[absl::HashOf(depth_, key) % kFiles];
    if (file == nullptr) file = OpenNamelessFile();
    const SpilledSum head = {sum, static_cast<int64_t>(key.size())};
    if (file == nullptr || fwrite_unlocked(head.data(), sizeof head, 1, file.get()) != 1 ||
        fwrite_unlocked(key.data(), key.size(), 1, file.get()) != 1)
      return absl::InternalError(NamelessFileError(errno).message());
  }
  sums_.clear();
  bytes_ = 0;
  return absl::OkStatus();
}

absl::Status Tally::ReadBack(FILE* file) {
  bool is_sound = std::fseek(file, 0, SEEK_SET) == 0;
  for (SpilledSum head{}; is_sound && fread_unlocked(head.data(), sizeof head, 1, file) == 1;) {
    key_.resize(head[1]);
    is_sound = fread_unlocked(key_.data(), key_.size(), 1, file) == 1;
    if (is_sound) RETURN_IF_ERROR(AddKey(key_, head[0]));
  }
  if (is_sound && std::ferror(file) == 0) return absl::OkStatus();
  return absl::InternalError(NamelessFileError(errno).message());
}

absl::Status Tally::ForEach(const Visitor& visit) {
  if (!files_.empty()) RETURN_IF_ERROR(Spill());
  for (const auto& [key, sum] : sums_) {
    if (sum != 0) RETURN_IF_ERROR(visit(KindedEdge::OfKey(key), sum));
  }
  for (const OwnedFile& file : files_) {
    if (file == nullptr) continue;
    Tally share(most_bytes_);
    share.depth_ = depth_ + 1;
    RETURN_IF_ERROR(share.ReadBack(file.get()));
    RETURN_IF_ERROR(share.ForEach(visit));
  }
  return absl::OkStatus();
}

void Tally::Clear() {
  sums_.clear();
  files_.clear();
  bytes_ = weight_ = 0;
  may_lose_ = false;
}

}  // namespace reach::postgres
