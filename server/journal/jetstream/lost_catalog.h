#ifndef SERVER_JOURNAL_JETSTREAM_LOST_CATALOG_H_
#define SERVER_JOURNAL_JETSTREAM_LOST_CATALOG_H_

#include <string>

#include "server/journal/jetstream/catalog.h"

namespace reachd {

// What a graph's stream has in its description.
std::string TitleOf(const std::string& graph);

// The entries for an empty catalog, from the graphs' own streams. `before` is what this server
// still knows of the old one. Blocks, and fails unless every stream answers.
absl::StatusOr<stored::Group> FindGraphs(Nats& nats, const Catalog::Contents& before);

// The same for a catalog that has lost its end: the graphs that were live `before`, still have
// their streams, and are not being dropped `now`.
absl::StatusOr<stored::Group> FindForgottenGraphs(Nats& nats, const Catalog::Contents& before,
                                                  const Catalog::Contents& now);

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_LOST_CATALOG_H_
