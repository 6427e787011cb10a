#ifndef SERVER_JOURNAL_JETSTREAM_STREAM_JOURNAL_H_
#define SERVER_JOURNAL_JETSTREAM_STREAM_JOURNAL_H_

#include <memory>
#include <optional>
#include <string>

#include "server/journal/jetstream/nats.h"
#include "server/journal/jetstream/seat.h"
#include "server/journal/jetstream/trimmer.h"
#include "server/journal/journal.h"
#include "server/threads/doorbell.h"

namespace reachd {

// What the journals of one server share. All of it must outlive them.
struct StreamServices {
  Nats& nats;
  Trimmer& trimmer;
  Doorbell& changed;  // Rings when a journal has changed its seat.
  std::string node_id;
};

// The subject on which a graph's owner tells how far it has appended, and what such a message says.
std::string NewsSubject(const Nats& nats, const std::string& incarnation);
Log::Tip ParseNews(std::string_view message);

// All that a new graph's stream holds, which its creator need not read back.
struct FreshStream {
  Log log;
  stored::Group snapshot;
};

// The journal of a graph in a cluster. Loading it follows the graph's stream, and claims or lets go
// of the graph as `seat` says.
std::unique_ptr<GraphJournal> MakeStreamJournal(const StreamServices& services,
                                                const GraphSettings& settings,
                                                std::shared_ptr<Seat> seat,
                                                std::optional<FreshStream> fresh);

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_STREAM_JOURNAL_H_
