#ifndef SERVER_JOURNAL_JETSTREAM_HOLES_H_
#define SERVER_JOURNAL_JETSTREAM_HOLES_H_

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace reachd {

// The sequence numbers of a stream that NATS has used up on messages which it refused. They are
// noted in the stream's description, which can be changed while the store is full. Any other
// message that is missing has been lost.
class Holes {
 public:
  static constexpr uint64_t kNone = UINT64_MAX;

  // A description is a title, and then perhaps "; refused: 7 12-14 ?20".
  static std::string_view TitleIn(std::string_view description);
  static Holes In(std::string_view description);
  std::string Describe(std::string_view title) const;

  // Written before a message is sent that may be refused, in case its sender does not live to note
  // that. It is a hole if the stream ends with it, and lacks it. 0 for none.
  uint64_t doubtful = 0;

  void Add(uint64_t sequence);
  void ForgetBefore(uint64_t sequence);

  // The first hole from `sequence` on, or kNone.
  uint64_t NextHole(uint64_t sequence) const;
  // The first number from `sequence` on that is no hole.
  uint64_t NextMessage(uint64_t sequence) const;
  uint64_t last() const { return ranges_.empty() ? 0 : ranges_.rbegin()->first; }

 private:
  std::map<uint64_t, uint64_t> ranges_;  // The first number of each, by its last.
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_HOLES_H_
