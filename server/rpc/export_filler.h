#ifndef SERVER_RPC_EXPORT_FILLER_H_
#define SERVER_RPC_EXPORT_FILLER_H_

#include <memory>
#include <vector>

#include "server/questions/graph_image.h"
#include "server/rpc/answering.h"

namespace reachd {

// Spreads an image over the responses of an export, or the like. They may be longer than
// kMessageBytes by one stretch. The functions return whether all is out.
class ExportFiller {
 public:
  ExportFiller(bool with_vertices, bool with_kinds)
      : with_vertices_(with_vertices), with_kinds_(with_kinds) {}

  template <typename Response>
  absl::StatusOr<bool> Fill(const GraphImage& image, Response& response) {
    if (reader_ == nullptr)
      reader_ = std::make_shared<GraphReader>(image, with_vertices_, with_kinds_);
    GraphReader& reader = *reader_;
    for (size_t bytes = 0; bytes < kMessageBytes && !reader.is_done();) {
      ASSIGN_OR_RETURN(const GraphReader::Stretch stretch, reader.Next());
      for (size_t i = 0; i < stretch.vertices.size(); ++i) {
        v1::ExportedVertex& entry = *response.add_vertices();
        entry.set_name(stretch.vertices[i].ToString());
        entry.set_source(stretch.flags[i].source);
        entry.set_reachable(stretch.flags[i].reachable);
        entry.set_added(stretch.flags[i].pinned);
        entry.set_down(stretch.flags[i].down);
        entry.set_expires_unix_ms(stretch.flags[i].deadline);
      }
      for (size_t i = 0; i < stretch.tails.size(); ++i) {
        v1::Edge& entry = *response.add_edges();
        entry.set_from_vertex(stretch.tails[i].ToString());
        entry.set_to_vertex(stretch.heads[i].ToString());
        entry.set_down(!stretch.down.empty() && stretch.down[i]);
        if (!stretch.kinds.empty()) bytes += AddKinds(stretch.kinds[i], entry);
      }
      bytes += stretch.vertices.bytes() + stretch.tails.bytes() + stretch.heads.bytes();
    }
    return reader.is_done();
  }

  bool FillViews(const std::vector<ViewDefinition>& views, v1::ExportResponse& response) {
    for (size_t bytes = 0; view_ < views.size(); ++view_, source_ = 0) {
      if (bytes >= kMessageBytes) return false;
      v1::View& part = *response.add_views();
      reachd::Fill(views[view_], part);
      bytes += part.ByteSizeLong();
      for (const std::vector<std::string>& sources = views[view_].sources; source_ < sources.size();
           ++source_) {
        if (bytes >= kMessageBytes && !part.sources().empty()) return false;
        part.add_sources(sources[source_]);
        bytes += sources[source_].size() + kBytesPerEntry;
      }
    }
    return true;
  }

 private:
  // Returns about how many bytes that is.
  static size_t AddKinds(const EdgeKinds& kinds, v1::Edge& edge) {
    const bool expires = std::ranges::any_of(kinds, &NamedShare::deadline);
    if (!expires && kinds.size() == 1 && kinds[0].kind == reach::kDefaultKind) return 0;
    for (const NamedShare& share : kinds) {
      edge.add_kinds(share.kind);
      if (expires) edge.add_expires_unix_ms(share.deadline);
    }
    return edge.ByteSizeLong();
  }

  const bool with_vertices_;
  const bool with_kinds_;
  std::shared_ptr<GraphReader> reader_;
  size_t view_ = 0;
  size_t source_ = 0;
};

}  // namespace reachd

#endif  // SERVER_RPC_EXPORT_FILLER_H_
