#ifndef SERVER_ALGORITHMS_CATALOG_H_
#define SERVER_ALGORITHMS_CATALOG_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/algorithms/algorithm.h"
#include "server/algorithms/families.h"

namespace reachd {

// An algorithm and its parameters, written like "ses:beta=10,ratio=inf".
class AlgorithmSpec {
 public:
  // Omitted parameters get their defaults, and empty text means the default algorithm.
  static absl::StatusOr<AlgorithmSpec> Parse(std::string_view text);

  static AlgorithmSpec Default() { return *Parse(""); }

  // Does nothing, and calls nothing reachable. It serves to build a graph before the real one
  // starts, and to time storage alone.
  static AlgorithmSpec None();

  // Spells out every parameter.
  const std::string& ToString() const { return text_; }

  // Whether it is a TreeAlgorithm, which knows at all times what is reachable.
  bool KeepsTree() const;

  // About what one instance takes.
  size_t BytesFor(const Digraph& graph) const;

  // It has yet to be initialized.
  std::unique_ptr<Algorithm> Make(const AlgorithmContext& context) const {
    return factory_(context, parameters_);
  }

 private:
  AlgorithmSpec(std::string text, AlgorithmFactory* factory, const Parameters& parameters)
      : text_(std::move(text)), factory_(factory), parameters_(parameters) {}
  std::string text_;
  AlgorithmFactory* factory_;
  Parameters parameters_;
};

// The default comes first.
std::vector<std::string> AlgorithmNames();

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_CATALOG_H_
