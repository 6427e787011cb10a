#ifndef SERVER_QUESTIONS_PAGING_H_
#define SERVER_QUESTIONS_PAGING_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/any_invocable.h"
#include "absl/functional/function_ref.h"
#include "server/questions/question.h"

// Some of a graph's vertices, a page at a time. Pages go by name: integers first, in their order,
// then the others, byte by byte. A token holds the last name, so it means the same to every server
// and after any change, and the pages have once each vertex that belongs throughout.
namespace reachd {

struct PageRequest {
  std::string token;  // Empty for the first.
  size_t size = 1;    // At least.
};

struct VertexPage {
  reach::VertexList vertices;
  std::vector<VertexId> slots;
  std::string next_token;  // Empty on the last.
  uint64_t total = 0;      // Of all pages, when they were last gone over.
};

// Which vertices belong to a listing.
struct Selection {
  using Offer = absl::FunctionRef<void(VertexId, reach::Vertex)>;

  std::string key;             // Tells it from the graph's other listings.
  VertexId first = kNoVertex;  // One that comes before all others, and is not offered.

  // On the writer thread.
  std::function<bool(VertexId)> contains;

  // For a long read: what offers them all, and the lists that it reads.
  std::function<absl::AnyInvocable<absl::Status(Walker&, Offer)>()> make_scan;
  GraphVersion::Use use;
};

// The first two pages each take a scan. The second leaves a bookmark, with sorted names that
// follow, and later pages only look those up. Each bookmark is far longer than all that came before
// it.
Begun<VertexPage> BeginPage(Asking& asking, const PageRequest& request, const Selection& selection);

}  // namespace reachd

#endif  // SERVER_QUESTIONS_PAGING_H_
