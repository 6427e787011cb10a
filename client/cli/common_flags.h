#ifndef CLIENT_CLI_COMMON_FLAGS_H_
#define CLIENT_CLI_COMMON_FLAGS_H_

#include <string>

#include "client/cli/syntax.h"
#include "client/formats/graph_file.h"
#include "reach/client.h"

// Arguments that several commands share.
namespace reach::cli {

// A graph on the server, for a command that does not take a @FILE.
void DeclareGraphName(Syntax& syntax, std::string& graph);

// --source, --parallel-edges and, `with_algorithm`, --acyclic and --algorithm. Returns the first.
Parameter& DeclareGraphOptions(Syntax& syntax, GraphOptions& options, bool with_algorithm = true);

void DeclareGraphFile(Syntax& syntax, std::string name, std::string& path);
void DeclareOperationsFile(Syntax& syntax, std::string name, std::string& path);

// How to read a graph file. The first two also go with operations files.
void DeclareEncoding(Syntax& syntax, std::string& encoding);
void DeclareUndirected(Syntax& syntax, bool& undirected);
void DeclareLayout(Syntax& syntax, GraphFileOptions& options, const char* format_flag = "--format");
void DeclareReading(Syntax& syntax, GraphFileOptions& options);  // All three.

void DeclareKind(Syntax& syntax, std::string& kind, std::string help);
void DeclareTtl(Syntax& syntax, std::chrono::milliseconds& ttl);
void DeclareFilter(Syntax& syntax, KindFilter& filter);  // --only and --without.

// --kind for all edges of a file.
void DeclareKindOfFile(Syntax& syntax, GraphFileOptions& options, std::string help);

std::vector<std::string> AlgorithmNames();

void DeclareMinRevision(Syntax& syntax, ReadOptions& read);

}  // namespace reach::cli

#endif  // CLIENT_CLI_COMMON_FLAGS_H_
