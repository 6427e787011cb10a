#include "client/formats/transcoder.h"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <utility>

#include "base/errors.h"
#include "base/text.h"

namespace reach {
namespace {

class Transcoder final : public ByteSource {
 public:
  Transcoder(ByteSource& source, std::string encoding, iconv_t converter)
      : source_(source), encoding_(std::move(encoding)), converter_(converter, iconv_close) {}

  absl::StatusOr<size_t> Read(std::span<char> buffer) override {
    while (true) {
      char* in = pending_.data();
      size_t in_left = pending_.size();
      char* out = buffer.data();
      size_t out_left = buffer.size();
      const bool invalid =
          iconv(converter_.get(), &in, &in_left, &out, &out_left) == SIZE_MAX && errno == EILSEQ;
      pending_.erase(0, pending_.size() - in_left);
      if (out_left < buffer.size()) return buffer.size() - out_left;
      if (invalid)
        return InvalidArgument("the text is not {}; name its encoding with --encoding",
                               Quoted(encoding_));

      std::array<char, 32768> more{};
      ASSIGN_OR_RETURN(const size_t count, source_.Read(more));
      if (count == 0 && pending_.empty()) {
        // Some encodings hold a letter back, in case an accent follows.
        iconv(converter_.get(), nullptr, nullptr, &out, &out_left);
        return buffer.size() - out_left;
      }
      if (count == 0)
        return absl::DataLossError("the file is truncated: it ends within a character");
      pending_.append(more.data(), count);
    }
  }

  bool IsPaused() override { return source_.IsPaused(); }

 private:
  ByteSource& source_;
  const std::string encoding_;
  const std::unique_ptr<void, int (*)(iconv_t)> converter_;
  std::string pending_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ByteSource>> Transcode(ByteSource& source,
                                                      const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return InvalidArgument("unknown encoding {}; `iconv --list` names the known ones",
                           Quoted(encoding));
  }
  return std::make_unique<Transcoder>(source, encoding, converter);
}

}  // namespace reach
