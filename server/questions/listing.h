#ifndef SERVER_QUESTIONS_LISTING_H_
#define SERVER_QUESTIONS_LISTING_H_

#include <vector>

#include "server/questions/graph_image.h"

namespace reachd {

// The whole graph, to be read at the caller's pace.
struct ImageQuestion {
  struct Answer {
    GraphImage image;  // It knows what is reachable.
    GraphSummary summary;
    std::vector<ViewDefinition> views;
    uint64_t unix_ms = 0;
  };

  Begun<Answer> Begin(Asking& asking) const {
    ASSIGN_OR_RETURN(GraphImage image, GraphImage::Of(asking, use));
    Answer answer{std::move(image), asking.graph};
    answer.unix_ms = asking.unix_ms;
    if (with_views) answer.views = asking.engine.DefineNamedViews();
    if (answer.image.reachable) return answer;
    return asking.Later<Answer>(
        use.With(asking.view.origin.direction),
        [whole = std::move(answer)](Walker& walker) mutable -> absl::StatusOr<Answer> {
          RETURN_IF_ERROR(whole.image.FindReachable(walker));
          return std::move(whole);
        });
  }

  GraphVersion::Use use;
  bool with_views = false;
};

// Some of its vertices, all at once.
struct ListQuestion {
  struct Answer {
    reach::VertexList vertices;
  };

  Begun<Answer> Begin(Asking& asking) const {
    const auto use = GraphVersion::Use().With(
        listing == Listing::kRoots ? Direction::kBackward : asking.view.origin.direction);
    ASSIGN_OR_RETURN(GraphImage whole, GraphImage::Of(asking, use));
    return asking.Later<Answer>(use,
                                [image = std::move(whole), which = listing](
                                    Walker& walker) mutable -> absl::StatusOr<Answer> {
                                  if (which != Listing::kRoots)
                                    RETURN_IF_ERROR(image.FindReachable(walker));
                                  RETURN_IF_ERROR(walker.Reserve(image.version->slot_count() *
                                                                 image.version->mean_name_bytes()));
                                  Answer answer;
                                  for (VertexReader reader(image, which); !reader.is_done();) {
                                    RETURN_IF_ERROR(walker.Poll());
                                    RETURN_IF_ERROR(reader.AddNextNames(answer.vertices));
                                  }
                                  return answer;
                                });
  }

  Listing listing = Listing::kReachable;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_LISTING_H_
