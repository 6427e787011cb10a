#ifndef SERVER_ENGINE_VIEW_DEFINITION_H_
#define SERVER_ENGINE_VIEW_DEFINITION_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "reach/batch.h"

namespace reachd {

inline constexpr size_t kMostViews = 64;  // Besides the main one.

// The id of the view that a graph's own sources make. Its name is empty.
inline constexpr uint64_t kMainView = 0;

// As reach.v1.View.
struct ViewDefinition {
  std::string name;
  uint64_t id = kMainView;  // The revision that added it, which no other of its name has.
  bool backward = false;
  std::vector<std::string> sources;
  reach::KindFilter filter;
  bool follows_graph = false;
};

struct ViewUpdate {
  ViewDefinition view;  // For a drop, only the name counts.
  bool drops = false;
};

inline const std::shared_ptr<const reach::Changes>& NoChanges() {
  static const auto* const none = new auto(std::make_shared<const reach::Changes>());
  return *none;
}

// What one revision did to a view.
struct ViewChanges {
  uint64_t view = kMainView;
  std::shared_ptr<const reach::Changes> changes;  // Null if it was dropped.
};

}  // namespace reachd

#endif  // SERVER_ENGINE_VIEW_DEFINITION_H_
