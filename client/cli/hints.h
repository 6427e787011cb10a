#ifndef CLIENT_CLI_HINTS_H_
#define CLIENT_CLI_HINTS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "reach/client.h"

// Remarks on standard error about what is likely a mistake. They are no part of a command's result,
// so none fails: without an answer from the server, there is just no hint.
namespace reach::cli {

// Says that the vertices do not exist, and offers close names.
void HintAtMissing(const Client& client, const std::string& graph,
                   std::vector<std::string> vertices, const ReadOptions& read = {});

// The same for those that do not exist: of the vertices, or of those that the batch deletes or asks
// about, and does not add.
void HintAtUnknown(const Client& client, const std::string& graph,
                   std::vector<std::string> vertices);
void HintAtUnknown(const Client& client, const std::string& graph, const Batch& batch);

// After a load that has inserted `edges`: says if a source has no edge, or most point the other
// way.
void HintAtSources(const Client& client, const std::string& graph, uint64_t edges);

// For a graph whose sources are all that no edge leads to: says if they miss anything.
void HintAtCyclesOnTop(const Client& client, const std::string& graph);

// Warns of those that were given to create a graph which was there already, and lacks them.
void HintAtOtherSources(const Client& client, const std::string& graph,
                        const std::vector<std::string>& sources);

// Names the causes that an unreachable vertex is behind.
void HintAtCauses(const Client& client, const std::string& graph, const std::string& vertex,
                  const ReadOptions& read);

// Says which kinds of the filter no edge has.
void HintAtKinds(const Client& client, const std::string& graph, const ReadOptions& read);

// Warns of those that have no edge.
void HintAtLoneSources(const Client& client, const std::string& graph,
                       std::vector<std::string> sources);

}  // namespace reach::cli

#endif  // CLIENT_CLI_HINTS_H_
