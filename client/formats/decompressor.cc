// libarchive's filters would do without gzip's checksum, and take a damaged second member for the
// end of the file. So each format's own library is driven here.

#include "client/formats/decompressor.h"

#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <vector>

#include "base/errors.h"
#include "base/text.h"

namespace reach {
namespace {

// Each codec decodes one member. Step() takes from the front of `in` and fills the front of `out`,
// shortening both, and returns whether the member has ended.

// For the three libraries whose streams have the same four fields.
template <typename Stream, typename Run>
auto StepStream(Stream& stream, std::span<char>& in, std::span<char>& out, Run run) {
  stream.next_in = reinterpret_cast<decltype(stream.next_in)>(in.data());
  stream.avail_in = in.size();
  stream.next_out = reinterpret_cast<decltype(stream.next_out)>(out.data());
  stream.avail_out = out.size();
  const auto outcome = run();
  in = in.last(stream.avail_in);
  out = out.last(stream.avail_out);
  return outcome;
}

class GzipCodec {
 public:
  GzipCodec() { inflateInit2(&stream_, 16 + MAX_WBITS); }
  ~GzipCodec() { inflateEnd(&stream_); }

  absl::StatusOr<bool> Step(std::span<char>& in, std::span<char>& out) {
    const int outcome = StepStream(stream_, in, out, [&] { return inflate(&stream_, Z_NO_FLUSH); });
    if (outcome >= 0 || outcome == Z_BUF_ERROR) return outcome == Z_STREAM_END;
    const std::string_view cause = stream_.msg != nullptr ? stream_.msg : "no details";
    return Damaged(cause == "incorrect data check" ? "wrong checksum" : cause);
  }

 private:
  z_stream stream_{};
};

class Bzip2Codec {
 public:
  Bzip2Codec() { BZ2_bzDecompressInit(&stream_, 0, 0); }
  ~Bzip2Codec() { BZ2_bzDecompressEnd(&stream_); }

  absl::StatusOr<bool> Step(std::span<char>& in, std::span<char>& out) {
    const int outcome = StepStream(stream_, in, out, [&] { return BZ2_bzDecompress(&stream_); });
    if (outcome < 0) return Damaged("wrong checksum or structure");
    return outcome == BZ_STREAM_END;
  }

 private:
  bz_stream stream_{};
};

class XzCodec {
 public:
  XzCodec() : started_(lzma_stream_decoder(&stream_, UINT64_MAX, 0)) {}
  ~XzCodec() { lzma_end(&stream_); }

  absl::StatusOr<bool> Step(std::span<char>& in, std::span<char>& out) {
    const lzma_ret outcome = started_ != LZMA_OK ? started_ : StepStream(stream_, in, out, [&] {
      return lzma_code(&stream_, LZMA_RUN);
    });
    if (outcome == LZMA_OK || outcome == LZMA_BUF_ERROR) return false;
    if (outcome == LZMA_STREAM_END) return true;
    return Damaged("wrong checksum or structure");
  }

 private:
  lzma_stream stream_{};
  lzma_ret started_;
};

class ZstdCodec {
 public:
  // As `zstd --long=31` writes it.
  ZstdCodec() { ZSTD_DCtx_setParameter(stream_, ZSTD_d_windowLogMax, 31); }
  ~ZstdCodec() { ZSTD_freeDStream(stream_); }

  absl::StatusOr<bool> Step(std::span<char>& in, std::span<char>& out) {
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const size_t outcome = ZSTD_decompressStream(stream_, &to, &from);
    if (ZSTD_getErrorCode(outcome) == ZSTD_error_memory_allocation)
      return absl::ResourceExhaustedError(
          "there is too little memory for the window of `zstd --long`");
    if (ZSTD_isError(outcome) != 0) return Damaged(ZSTD_getErrorName(outcome));
    in = in.subspan(from.pos);
    out = out.subspan(to.pos);
    return outcome == 0;
  }

 private:
  ZSTD_DStream* stream_ = ZSTD_createDStream();
};

template <typename Codec>
class Decompressor final : public ByteSource {
 public:
  explicit Decompressor(ByteSource& packed) : packed_(packed) {}

  absl::StatusOr<size_t> Read(std::span<char> buffer) override {
    RETURN_IF_ERROR(failure_);
    std::span<char> room = buffer;
    while (room.size() == buffer.size() && !(ended_ && !member_)) {
      failure_ = Advance(room);
      RETURN_IF_ERROR(failure_);
    }
    return buffer.size() - room.size();
  }

 private:
  absl::Status Advance(std::span<char>& room) {
    // Tapes and careless scripts pad a file. Anything else may be a member with a damaged start.
    while (!member_ && !unread_.empty() && IsPadding(unread_[0])) unread_ = unread_.subspan(1);
    if (!member_ && !unread_.empty()) member_.emplace();
    const size_t before = room.size();
    if (member_) {
      ASSIGN_OR_RETURN(const bool whole, member_->Step(unread_, room));
      if (whole) member_.reset();
    }
    if (room.size() < before || !unread_.empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(const size_t count, packed_.Read(buffer_));
    unread_ = std::span(buffer_).first(count);
    ended_ = count == 0;
    return ended_ && member_ ? Damaged("it ends too soon") : absl::OkStatus();
  }

  static bool IsPadding(char c) { return c == '\0' || c == '\n' || c == '\r'; }

  ByteSource& packed_;
  std::vector<char> buffer_ = std::vector<char>(size_t{64} << 10);
  std::span<char> unread_;
  std::optional<Codec> member_;
  bool ended_ = false;
  absl::Status failure_;
};

}  // namespace

absl::Status Damaged(std::string_view cause) {
  return Error(absl::StatusCode::kDataLoss, "the compressed data is truncated or damaged ({})",
               Quoted(cause));
}

std::string_view CompressionOf(std::string_view start) {
  if (start.starts_with("\x1F\x8B")) return "gzip";
  if (start.starts_with("\xFD\x37zXZ")) return "xz";
  if (start.size() < 8) return "";
  if (start.starts_with("BZh") && (start.substr(4, 4) == "1AY&" || start[4] == '\x17'))
    return "bzip2";
  const bool skippable_frame = (start[0] & 0xF0) == 0x50 && start.substr(1, 3) == "\x2A\x4D\x18";
  return skippable_frame || start.starts_with("\x28\xB5\x2F\xFD") ? "zstd" : "";
}

std::unique_ptr<ByteSource> Decompress(std::string_view compression, ByteSource& packed) {
  if (compression == "gzip") return std::make_unique<Decompressor<GzipCodec>>(packed);
  if (compression == "bzip2") return std::make_unique<Decompressor<Bzip2Codec>>(packed);
  if (compression == "xz") return std::make_unique<Decompressor<XzCodec>>(packed);
  return std::make_unique<Decompressor<ZstdCodec>>(packed);
}

}  // namespace reach
