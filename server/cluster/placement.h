#ifndef SERVER_CLUSTER_PLACEMENT_H_
#define SERVER_CLUSTER_PLACEMENT_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

// Which servers should hold a graph, and which should own it. Every server works this out for
// itself. Where their views differ, they wait for each other or fence each other; nothing is lost.
namespace reachd {

// What a live server has to do with one graph.
struct Contender {
  enum Pin : uint8_t { kOwner, kStandby, kUnpinned };

  bool Holds() const { return owns || releasing || warm || behind || loading; }
  bool CannotHold() const { return too_small && !Holds(); }
  bool HasRoom() const { return Holds() ? !sheds : !full && !too_small; }

  std::string_view id;
  bool leaving = false;
  bool full = false;     // It has no memory to spare for the graph.
  bool sheds = false;    // It holds the graph, and needs that memory.
  bool informed = true;  // It knows that the graph exists.
  bool owns = false;
  bool releasing = false;  // It has stopped serving the graph, but its last appends are under way.
  bool warm = false;
  bool behind = false;  // It has the graph in memory, but is not warm.
  bool loading = false;
  uint64_t room = UINT64_MAX;  // The bytes that it could take on.
  uint64_t headroom = 0;       // Of those, what it would rather keep.
  bool too_small = false;      // The graph is known to be larger than that.
  Pin pin = kUnpinned;
};

struct Duty {
  bool hold = false;
  bool own = false;

  bool operator==(const Duty&) const = default;
};

// Positions in `servers`, the graph's first choice first: by its pins, and then by rendezvous
// hashing, where a server that comes or goes does not change the order of the others. Those that
// have no room for it follow, and those that are leaving come last.
std::vector<size_t> Rank(std::string_view graph, std::span<const Contender> servers);

// The first two choices hold the graph. It is owned by the best choice that has it in memory, so it
// never moves to a server that would have to load it first, unless all would. A full
// server takes a graph on only if it is to own it, now or when the owner has left, and one that is
// too small never does. One that sheds it lets go once others are ready.
Duty DutyOf(size_t self, std::string_view graph, std::span<const Contender> servers);

}  // namespace reachd

#endif  // SERVER_CLUSTER_PLACEMENT_H_
