#ifndef SERVER_QUESTIONS_VIEW_LIST_H_
#define SERVER_QUESTIONS_VIEW_LIST_H_

#include <cstdint>
#include <vector>

#include "server/questions/question.h"

namespace reachd {

struct ViewDescription {
  static ViewDescription Of(const Engine& engine, const View& view, size_t most_sources) {
    return {engine.Define(view, most_sources), engine.graph().CountSources(view.origin),
            view.CountReachable()};
  }

  ViewDefinition definition;  // With its first sources.
  uint64_t source_count = 0;
  uint64_t reachable = 0;
};

struct ViewListQuestion {
  using Answer = std::vector<ViewDescription>;

  static Begun<Answer> Begin(Asking& asking) {
    constexpr size_t kMostSources = 50;
    Answer views;
    for (const auto& view : asking.engine.named_views())
      views.push_back(ViewDescription::Of(asking.engine, *view, kMostSources));
    return views;
  }
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_VIEW_LIST_H_
