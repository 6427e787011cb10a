// The Editor's part in marking vertices and edges as down.

#include <algorithm>
#include <vector>

#include "server/engine/editor.h"

namespace reachd {

bool Editor::SetDown(Edge mark, bool is_down) {
  if (marks_.Contains(mark) == is_down) return false;
  if (mark.tail != kNoVertex && !graph_.HasEdge(mark)) return false;
  Mark(mark, is_down);
  return true;
}

void Editor::Mark(Edge mark, bool is_down) {
  if (mark.tail == kNoVertex) return MarkVertex(mark.head, is_down);
  const bool was_hidden = marks_.Hides(mark);
  PutMark(mark, is_down);
  if (marks_.Hides(mark) != was_hidden && graph_.HasEdge(mark)) TellOfHiding(mark, is_down);
}

void Editor::PutMark(Edge mark, bool is_down) {
  marks_.Put(mark, is_down);
  versions_.NoteMarksChanged();
  Record(is_down ? Step::kMarked : Step::kUnmarked, mark);
}

// To the algorithms, this is as if its edges were deleted, or inserted in the opposite order.
void Editor::MarkVertex(VertexId v, bool is_down) {
  if (!is_down) marks_.Put({kNoVertex, v}, false);
  std::vector<Edge> edges = EdgesOf(v);
  std::erase_if(edges, [this](Edge edge) { return marks_.Hides(edge); });
  marks_.Put({kNoVertex, v}, true);

  if (!passage_) passage_.emplace(graph_.slots());
  passage_->vertex = v;
  marks_.set_passage(&*passage_);
  const auto spare = [&](Edge edge, bool is_spared) {
    const Direction toward = edge.head == v ? Direction::kBackward : Direction::kForward;
    VertexSet& spared = passage_->Spared(toward);
    const VertexId w = edge.Toward(toward).head;
    return is_spared ? spared.Insert(w) : spared.Erase(w);
  };
  if (is_down) {
    for (const Edge edge : edges) spare(edge, true);
  } else {
    std::ranges::reverse(edges);
  }
  Views::Bulk bulk(views_);
  for (const Edge edge : edges) {
    // Views that share a root have the same link.
    if (spare(edge, !is_down)) TellOfHiding(edge, is_down);
    bulk.NoteUpdate();
  }
  if (!is_down) {
    for (const Edge edge : edges) spare(edge, false);
  }
  marks_.set_passage(nullptr);
  PutMark({kNoVertex, v}, is_down);
  NoteUnusedIf(!is_down, v);
}

void Editor::TellOfHiding(Edge edge, bool is_hidden) {
  if (IsLink(edge)) return views_.LinkChanged(edge.Toward(DirectionOf(edge)), !is_hidden);
  if (views_.has_filters()) {
    const EdgeState state = graph_.StateOf(edge);
    is_hidden ? views_.EdgeChanged(edge, state, {}) : views_.EdgeChanged(edge, {}, state);
  } else {
    is_hidden ? views_.EdgeDeleted(edge, 0) : views_.EdgeInserted(edge, 0);
  }
  if (pairs_ != nullptr) is_hidden ? pairs_->EdgeDeleted(edge) : pairs_->EdgeInserted(edge);
}

}  // namespace reachd
