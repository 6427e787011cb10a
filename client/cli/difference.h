#ifndef CLIENT_CLI_DIFFERENCE_H_
#define CLIENT_CLI_DIFFERENCE_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "reach/batch.h"
#include "reach/v1/reach.pb.h"
#include "reach/vertex_list.h"

namespace reach::cli {

// What a file has, what the server has, and the way from the one to the other.
class Difference {
 public:
  struct Rules {
    bool lists_vertices = false;  // Otherwise, vertices that were added explicitly stay.
    bool acyclic = false;
  };

  // With a `feed`, the file stands for that kind alone.
  explicit Difference(bool parallel_edges, std::string feed = "")
      : parallel_edges_(parallel_edges), feed_(std::move(feed)) {}

  void Want(OperationKind kind, Vertex from, Vertex to, std::string_view edge_kind);
  void Have(const v1::ExportResponse& chunk);

  bool has_edges() const { return !edges_.empty(); }

  // An error that shows a cycle, if there would be one in the end.
  absl::Status CheckAcyclic() const;

  // All that is added comes before all that is deleted, so that nothing is lost for a while. But if
  // an acyclic graph takes several batches, the pairs that it loses go first. An edge that stays is
  // never absent, and so keeps its mark.
  std::vector<Batch> Batches(const Rules& rules) const;

 private:
  using Pair = std::pair<uint32_t, uint32_t>;
  using Pairs = absl::flat_hash_set<Pair>;

  struct Copies {
    uint64_t wanted = 0;
    uint64_t present = 0;
  };
  struct VertexState {
    bool in_file = false;
    bool wanted_alone = false;
    bool added = false;
    bool stays = false;  // It is a source, or down.
  };

  // With `wanted`, the other pairs are deleted first.
  std::vector<Batch> Arrange(const Rules& rules, const Pairs* wanted) const;
  void AddEdges(OperationKind kind, absl::FunctionRef<bool(Pair)> takes,
                std::vector<Batch>& batches) const;
  Pairs FinalPairs() const;

  uint32_t Number(const std::string& name);
  uint32_t NumberOfKind(std::string_view kind);

  const bool parallel_edges_;
  const std::string feed_;
  Pairs of_other_feeds_;
  absl::flat_hash_map<std::string, uint32_t> kind_numbers_;
  std::vector<std::string> kinds_ = {std::string(kDefaultKind)};
  absl::flat_hash_map<std::string, uint32_t> numbers_;
  VertexList names_;
  std::vector<VertexState> vertices_;
  absl::flat_hash_map<std::tuple<uint32_t, uint32_t, uint32_t>, Copies> edges_;
};

}  // namespace reach::cli

#endif  // CLIENT_CLI_DIFFERENCE_H_
