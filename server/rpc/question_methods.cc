// The methods that ask a question: for each, how its request becomes one, and how the answer fills
// its responses.

#include <algorithm>
#include <utility>

#include "server/questions/causes.h"
#include "server/questions/chokepoints.h"
#include "server/questions/cycles.h"
#include "server/questions/impact.h"
#include "server/questions/impact_tree.h"
#include "server/questions/kind_list.h"
#include "server/questions/listing.h"
#include "server/questions/look_up.h"
#include "server/questions/name_search.h"
#include "server/questions/neighbors.h"
#include "server/questions/routes.h"
#include "server/questions/traversal.h"
#include "server/rpc/answering.h"
#include "server/rpc/export_filler.h"

namespace reachd {
namespace {

// `asked` is 0 for the default.
uint32_t Bounded(uint32_t asked, uint32_t by_default, uint32_t most) {
  return asked == 0 ? by_default : std::min(asked, most);
}

void FillEnds(const PathEnds::Found& ends, auto& response) {
  response.set_unknown(ends.unknown);
  response.set_from_unknown(ends.from_unknown);
}

PageRequest PageOf(const auto& request) {
  return {request.page_token(), Bounded(request.page_size(), 100, 1000)};
}

void FillPage(const VertexPage& page, auto& response) {
  for (size_t i = 0; i < page.vertices.size(); ++i)
    response.add_vertices(page.vertices[i].ToString());
  response.set_next_page_token(page.next_token);
}

// For an answer with `vertices`. `describe` fills in the rest of each response.
auto WithVertices(auto describe) {
  return [describe, next = size_t{0}](const auto& answer, auto& response) mutable {
    size_t room = kMessageBytes;
    describe(answer, response);
    return AddVertices(answer.vertices, next, room, *response.mutable_vertices());
  };
}

Method GetPath() {
  return REACHD_LONG_QUESTION(GetPath)(
      [](const auto& request) {
        return PathQuestion{EndsOf(request), request.shortest() || !request.any_path(),
                            request.with_kinds()};
      },
      [next = size_t{0}](const auto& path, auto& response) mutable {
        FillEnds(path.ends, response);
        for (size_t bytes = 0; bytes < kMessageBytes && next < path.vertices.size(); ++next) {
          response.add_vertices(path.vertices[next].ToString());
          bytes += response.vertices().rbegin()->size() + kBytesPerEntry;
          if (path.kinds.empty()) continue;
          Fill(path.kinds[next], *response.add_kinds());
          bytes += response.kinds().rbegin()->ByteSizeLong();
        }
        return next == path.vertices.size();
      });
}

absl::Status ListRoutes(StreamingCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::ListRoutesRequest>());
  return Answer<v1::ListRoutesResponse>(
      call, RoutesQuestion{EndsOf(request)},
      [filler = ExportFiller(/*with_vertices=*/true, request.with_kinds())](
          const auto& routes, auto& response) mutable {
        FillEnds(routes.ends, response);
        response.set_reachable(routes.reachable);
        return filler.Fill(routes.image, response);
      });
}

Method Traverse() {
  return REACHD_LONG_QUESTION(Traverse)(
      [](const auto& request) {
        TraversalQuestion question;
        if (request.has_from_vertex()) question.start = request.from_vertex();
        if (request.has_to_vertex()) question = {request.to_vertex(), Direction::kBackward};
        if (request.has_depth()) question.depth = request.depth();
        return question;
      },
      WithVertices([](const auto& found, auto& response) { response.set_unknown(found.unknown); }));
}

Method GetImpact() {
  return REACHD_LONG_QUESTION(GetImpact)(
      [](const auto& request) {
        const uint64_t by_default = request.vertices().empty() ? 20 : request.vertices_size();
        return ImpactQuestion{{request.vertices().begin(), request.vertices().end()},
                              request.top() == 0 ? by_default : request.top()};
      },
      [next = size_t{0}](const auto& impacts, auto& response) mutable {
        for (size_t bytes = 0; bytes < kMessageBytes && next < impacts.size(); ++next) {
          v1::Impact& entry = *response.add_impacts();
          entry.set_vertex(impacts[next].vertex);
          entry.set_lost(impacts[next].lost);
          entry.set_unknown(impacts[next].unknown);
          bytes += entry.vertex().size() + 2 * kBytesPerEntry;
        }
        return next == impacts.size();
      });
}

Method GetImpactTree() {
  return REACHD_QUESTION(GetImpactTree)(
      [](const auto& request) {
        return ImpactTreeQuestion{
            request.has_vertex() ? std::optional(request.vertex()) : std::nullopt,
            Bounded(request.depth(), 3, 8), Bounded(request.width(), 20, 200)};
      },
      [](const auto& tree, auto& response) {
        for (const auto& node : tree.nodes) {
          v1::ImpactNode& entry = *response.add_nodes();
          entry.set_vertex(node.vertex);
          entry.set_lost(node.lost);
          entry.set_parent(node.parent);
          entry.set_children(node.children);
        }
        if (tree.above) response.set_above(*tree.above);
        response.set_unknown(tree.unknown);
      });
}

Method GetChokepoints() {
  return REACHD_LONG_QUESTION(GetChokepoints)(
      [](const auto& request) { return ChokepointsQuestion{request.vertex()}; },
      WithVertices([](const auto& found, auto& response) {
        response.set_reachable(found.reachable);
        response.set_unknown(found.unknown);
      }));
}

// Adds from `next` on while there is `room`, and returns whether that was all.
template <typename Entry>
bool AddMarks(const std::vector<NamedMark>& marks, size_t& next, size_t& room,
              google::protobuf::RepeatedPtrField<Entry>& field) {
  for (; next < marks.size() && room > 0; ++next) {
    const auto& [vertex, head] = marks[next];
    Entry& entry = *field.Add();
    if constexpr (std::is_same_v<Entry, v1::Mark>) {
      entry.set_vertex(vertex);
    } else {
      entry.set_from_vertex(vertex);
    }
    if (!head.empty()) entry.set_to_vertex(head);
    room -= std::min(room, vertex.size() + head.size() + 2 * kBytesPerEntry);
  }
  return next == marks.size();
}

Method ListDown() {
  return REACHD_LONG_QUESTION(ListDown)(
      [](const auto& /*request*/) { return DownQuestion(); },
      [next = size_t{0}](const auto& marks, auto& response) mutable {
        size_t room = kMessageBytes;
        return AddMarks(marks, next, room, *response.mutable_marks());
      });
}

Method ListCauses() {
  return REACHD_LONG_QUESTION(ListCauses)(
      [](const auto& request) {
        return CausesQuestion{request.has_vertex() ? std::optional(request.vertex()) : std::nullopt,
                              request.with_ways()};
      },
      [cause = size_t{0}, way = size_t{0}](const auto& found, auto& response) mutable {
        size_t room = kMessageBytes;
        response.set_unknown(found.unknown);
        return AddMarks(found.causes, cause, room, *response.mutable_causes()) &&
               AddMarks(found.ways, way, room, *response.mutable_ways());
      });
}

Method ListCycles() {
  return REACHD_LONG_QUESTION(ListCycles)(
      [](const auto& request) { return CyclesQuestion{request.members()}; },
      [component = size_t{0}, next = size_t{0}](const auto& found, auto& response) mutable {
        for (size_t bytes = 0; bytes < kMessageBytes && component < found.components.size();) {
          const auto [end, size] = found.components[component];
          v1::Cycle& cycle = *response.add_cycles();
          for (; next < end && bytes < kMessageBytes; ++next) {
            cycle.add_vertices(found.vertices[next].ToString());
            bytes += cycle.vertices().rbegin()->size() + kBytesPerEntry;
          }
          cycle.set_size(size);
          cycle.set_continues(next < end);
          component += next < end ? 0 : 1;
        }
        return component == found.components.size();
      });
}

absl::Status ListVertices(StreamingCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::ListVerticesRequest>());
  return Answer<v1::ListVerticesResponse>(
      call, ImageQuestion(),
      [listing = request.unreachable() ? Listing::kUnreachable : Listing::kReachable,
       reader = std::optional<VertexReader>()](const auto& whole,
                                               auto& response) mutable -> absl::StatusOr<bool> {
        if (!reader) reader.emplace(whole.image, listing);
        reach::VertexList names;
        while (!reader->is_done() && names.bytes() < kMessageBytes)
          RETURN_IF_ERROR(reader->AddNextNames(names));
        for (size_t i = 0; i < names.size(); ++i) response.add_vertices(names[i].ToString());
        return reader->is_done();
      });
}

absl::Status Export(StreamingCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::ExportRequest>());
  return Answer<v1::ExportResponse>(
      call, ImageQuestion{{.forward = true}, request.with_views()},
      [filler = ExportFiller(request.with_vertices(), request.with_kinds()), is_first = true](
          const auto& whole, auto& response) mutable {
        if (std::exchange(is_first, false)) {
          Fill(whole.summary, *response.mutable_graph());
          response.set_unix_ms(whole.unix_ms);
        }
        return filler.FillViews(whole.views, response) ? filler.Fill(whole.image, response) : false;
      });
}

Method LookUpVertices() {
  return REACHD_QUESTION(LookUpVertices)(
      [](const auto& request) -> absl::StatusOr<LookUpQuestion> {
        constexpr int kMostVertices = 1000;
        if (request.vertices_size() > kMostVertices) {
          return reach::InvalidArgument("{} vertices are too many; look up {} at a time",
                                        request.vertices_size(), kMostVertices);
        }
        return LookUpQuestion{{request.vertices().begin(), request.vertices().end()},
                              std::min(request.max_similar(), 20U),
                              request.count_ancestors()};
      },
      [](const auto& answer, auto& response) {
        for (const auto& facts : answer.facts) {
          v1::VertexFacts& entry = *response.add_vertices();
          entry.set_name(facts.name);
          entry.set_exists(facts.exists);
          entry.set_down(facts.down);
          entry.set_successors(facts.successors);
          entry.set_predecessors(facts.predecessors);
          entry.mutable_similar()->Add(facts.similar.begin(), facts.similar.end());
        }
        if (answer.ancestors) response.set_ancestors(*answer.ancestors);
      });
}

Method SearchVertices() {
  return REACHD_QUESTION(SearchVertices)(
      [](const auto& request) -> absl::StatusOr<NameQuestion> {
        if (!request.text().empty())
          RETURN_IF_ERROR(reach::Prefixed("text", reach::Vertex(request.text()).Validate()));
        return NameQuestion{request.text(), PageOf(request)};
      },
      [](const auto& page, auto& response) { FillPage(page, response); });
}

absl::Status ListNeighbors(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::ListNeighborsRequest>());
  return Answer<v1::ListNeighborsResponse>(
      call,
      NeighborQuestion{request.vertex(),
                       request.backward() ? Direction::kBackward : Direction::kForward,
                       PageOf(request),
                       request.has_reachable() ? std::optional(request.reachable()) : std::nullopt},
      [with_kinds = request.with_kinds()](const auto& found, auto& response) {
        FillPage(found.page, response);
        for (const EdgeKinds& kinds : found.kinds) {
          uint64_t copies = 0;
          for (const NamedShare& share : kinds) copies += share.copies;
          response.add_copies(found.counts_copies ? copies : 1);
          if (with_kinds) Fill(kinds, *response.add_kinds());
        }
        response.mutable_down()->Add(found.down.begin(), found.down.end());
        response.set_total(found.total.value_or(found.page.total));
        response.set_unknown(found.unknown);
      });
}

Method ListKinds() {
  return REACHD_QUESTION(ListKinds)([](const auto& /*request*/) { return KindListQuestion(); },
                                    [](const auto& counts, auto& response) {
                                      for (const auto& [kind, edges] : counts) {
                                        v1::KindCount& entry = *response.add_kinds();
                                        entry.set_kind(kind);
                                        entry.set_edges(edges);
                                      }
                                    });
}

}  // namespace

std::vector<Method> QuestionMethods() {
  return {GetPath(),
          Traverse(),
          GetImpact(),
          GetImpactTree(),
          GetChokepoints(),
          ListDown(),
          ListCauses(),
          ListCycles(),
          LookUpVertices(),
          SearchVertices(),
          ListKinds(),
          {"ListRoutes", Right::kRead, ListRoutes},
          {"ListNeighbors", Right::kRead, ListNeighbors},
          {"ListVertices", Right::kRead, ListVertices},
          {"Export", Right::kRead, Export}};
}

}  // namespace reachd
