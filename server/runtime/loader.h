#ifndef SERVER_RUNTIME_LOADER_H_
#define SERVER_RUNTIME_LOADER_H_

#include <memory>

#include "server/journal/journal.h"
#include "server/runtime/closing.h"
#include "server/runtime/graph_state.h"
#include "server/runtime/published.h"

namespace reachd {

// Keeps a graph in memory at what its journal holds: at the start, after a failed append, and on a
// standby whenever there is news. For the writer thread.
class Loader {
 public:
  Loader(Published& published, GraphState::Host host, const Closing& closing)
      : published_(published), host_(std::move(host)), closing_(closing) {}

  // Loads what is missing, and publishes it. Usually nothing is.
  absl::Status EnsureLoaded(GraphJournal& journal);

  bool is_loaded() const { return loaded_; }

  // Only while it is.
  GraphState& state() { return *state_; }

  void Unload();

 private:
  absl::Status NoteDamage(const absl::Status& cause, bool is_final);

  Published& published_;
  const GraphState::Host host_;
  const Closing& closing_;
  std::unique_ptr<GraphState> state_;
  bool loaded_ = false;
  absl::Status damage_;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_LOADER_H_
