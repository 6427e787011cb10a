#include "client/cli/batch_spool.h"

#include <cerrno>
#include <utility>

#include "base/errors.h"
#include "reach/batch_codec.h"

namespace reach::cli {
namespace {

constexpr size_t kSpoolMemoryBytes = size_t{16} << 20;

}  // namespace

void BatchSpool::CloseBatch() {
  Batch next;
  next.Reserve(open_.size());
  if (storing_.valid()) storing_.get();
  storing_ = std::async(&BatchSpool::Store, this, std::exchange(open_, std::move(next)));
}

void BatchSpool::Store(const Batch& batch) {
  std::string encoded = EncodeBatch(batch);
  ++count_;
  bytes_ += encoded.size();
  if (bytes_ <= kSpoolMemoryBytes) return in_memory_.push_back(std::move(encoded));
  if (error_ != 0) return;
  if (file_ == nullptr) file_ = OpenNamelessFile();
  const size_t size = encoded.size();
  if (file_ == nullptr || std::fwrite(&size, sizeof size, 1, file_.get()) != 1 ||
      std::fwrite(encoded.data(), size, 1, file_.get()) != 1) {
    error_ = errno;
    file_.reset();
  }
}

absl::Status BatchSpool::Finish() {
  if (!open_.empty()) CloseBatch();
  if (storing_.valid()) storing_.get();
  if (file_ != nullptr && std::fseek(file_.get(), 0, SEEK_SET) != 0) error_ = errno;
  return error_ == 0 ? absl::OkStatus() : NamelessFileError(error_);
}

absl::StatusOr<Batch> BatchSpool::Next() {
  if (taken_ == count_) return Batch();
  ++taken_;
  if (!in_memory_.empty()) {
    encoded_ = std::move(in_memory_.front());
    in_memory_.pop_front();
    return DecodeBatch(encoded_);
  }
  size_t size = 0;
  if (std::fread(&size, sizeof size, 1, file_.get()) != 1) return NamelessFileError(EIO);
  encoded_.resize(size);
  if (std::fread(encoded_.data(), size, 1, file_.get()) != 1) return NamelessFileError(EIO);
  return DecodeBatch(encoded_);
}

}  // namespace reach::cli
