// libFuzzer targets for every parser and decoder of ours. REACH_FUZZ_TARGET chooses one; without
// it, the program lists them.

#include <cstdio>
#include <cstdlib>
#include <map>

#include "base/text.h"
#include "client/formats/archive_members.h"
#include "client/formats/backup_file.h"
#include "client/formats/fields.h"
#include "client/formats/graph_file.h"
#include "client/formats/operations.h"
#include "reach/batch_codec.h"
#include "reach/request_parts.h"
#include "server/access/policy.h"
#include "server/engine/engine.h"
#include "server/journal/dense_updates.h"
#include "server/runtime/core_pool.h"
#include "tests/unit/text_source.h"

namespace {

void Require(bool condition) {
  if (!condition) std::abort();
}

void RequireHarmless(const absl::Status& status) {
  const std::string message(status.message());
  Require(reach::IsUtf8(message) && !reach::HasControlCharacter(message));
}

absl::Status RequireValid(reach::OperationKind kind, reach::Vertex from, reach::Vertex to,
                          const reach::Traits& traits) {
  Require(from.Validate().ok() && to.Validate().ok() && ValidateTraits(kind, traits).ok());
  return absl::OkStatus();
}

// What decodes must encode to the same again, and two algorithms must agree on it.
void Batches(const std::string& input) {
  absl::StatusOr<reach::Batch> batch = reach::DecodeBatch(input);
  RequireHarmless(batch.status());
  if (!batch.ok()) return;
  const std::string encoded = reach::EncodeBatch(*batch);
  Require(reach::EncodeBatch(reach::DecodeBatch(encoded).value()) == encoded);
  reachd::Engine ours({reachd::AlgorithmSpec::Default()});
  reachd::Engine plain({reachd::AlgorithmSpec::Parse("sbfs").value()});
  batch->options.view = batch->options.view.empty() ? "" : "view";
  for (reachd::Engine* engine : {&ours, &plain})
    engine->AddView({"view", 1, true, {"0", "1"}, {.without = {"a"}}});
  Require(ours.Apply(*batch).reachable == plain.Apply(*batch).reachable);
  Require(ours.main_view().CountReachable() == plain.main_view().CountReachable());
}

void DenseUpdates(const std::string& input) {
  const std::optional<reach::Batch> batch = reachd::DecodeDenseUpdates(input);
  if (!batch) return;
  Require(reach::DecodeBatch(reach::EncodeBatch(*batch)).ok());
  const auto again = reachd::DecodeDenseUpdates(reachd::EncodeDenseUpdates(*batch).value());
  Require(again->size() == batch->size() - batch->CountQueries());
}

void Requests(const std::string& input) {
  Require(!reach::MinRevisionIn(input) || reach::GraphNameIn(input));
  const auto parts = reach::SplitOffBatch(input);
  Require(reach::GraphNameIn(input) == (parts ? reach::GraphNameIn(parts->rest) : std::nullopt));
}

void OperationFiles(const std::string& input) {
  reach::TextSource source(input);
  reach::LineReader lines(source, "input");
  RequireHarmless(reach::ReadOperations(lines, RequireValid));
}

void ReadAs(const std::string& format, const std::string& input,
            const std::string& kind_from = "") {
  reach::TextSource source(input);
  // A few bytes may announce millions of vertices.
  int room = 10'000;
  const auto take = [&room](reach::OperationKind kind, reach::Vertex from, reach::Vertex to,
                            const reach::Traits& traits) {
    return --room == 0 ? absl::CancelledError() : RequireValid(kind, from, to, traits);
  };
  RequireHarmless(reach::ReadGraphFile(
                      source, "input", {.format = format, .kind_from = kind_from},
                      [](const std::string&) {}, take)
                      .status());
}

void GraphFiles(const std::string& input) {
  ReadAs("", input);
  Require(reach::RankOfText("graph.txt", input, "") >= reach::MemberRank::kProse);
}

// The formats that we parse ourselves, without having to find their first lines.
void GraphFormats(const std::string& input) {
  for (const char* format : {"adjacency", "arrows", "edges", "tgf"}) ReadAs(format, input);
  for (const char* column : {"2", "kind"}) ReadAs("", input, column);
  ReadAs("dimacs", "p sp 9 1\n" + input);
  ReadAs("gml", "graph [ " + input);
  ReadAs("pajek", "*Vertices 4\n" + input);
  ReadAs("edges", " a | b\n---+---\n" + input);
  ReadAs("edges", "| a | b |\n|---|---|\n" + input);
  ReadAs("edges", "a   b\n--  --\n" + input);
}

void ToolFiles(const std::string& input) {
  for (const char* format : {"make", "matrix", "mermaid"}) ReadAs(format, input);
  ReadAs("mermaid", "graph LR\n" + input, "label");
  ReadAs("lock", "[[package]]\nname = 'a'\nversion = '1'\n" + input);
  ReadAs("lock", "[[package]]\nname = 'a'\nsource = {virtual = '.'}\n" + input);
  ReadAs("json", R"({"lockfileVersion": 3, "packages": {)" + input + "}}");
  ReadAs("graphml", "<!DOCTYPE bom SYSTEM 'x'><bom>" + input + "</bom>");
}

void Dot(const std::string& input) {
  ReadAs("dot", input);
  ReadAs("dot", "digraph packages { concentrate=true; " + input + "\n}");
}

void Backups(const std::string& input) {
  reach::TextSource source(input);
  reach::LineReader lines(source, "input");
  RequireHarmless(reach::VerifyBackup(lines).status());
}

void Names(const std::string& input) {
  Require(reach::IsUtf8(reach::JsonQuoted(input)) &&
          !reach::HasControlCharacter(reach::Quoted(input)));
  if (!reach::Vertex(input).Validate().ok()) return;
  std::string word;
  reach::AppendWord(input, word);
  reach::FieldSplitter splitter;
  Require(splitter.Split(word).ok() && splitter.fields().size() == 1 &&
          splitter.fields()[0] == input);
}

void Settings(const std::string& input) {
  const auto spec = reachd::AlgorithmSpec::Parse(input);
  RequireHarmless(spec.status());
  if (spec.ok())
    Require(reachd::AlgorithmSpec::Parse(spec->ToString())->ToString() == spec->ToString());
  const auto policy = reachd::Policy::Parse(input);
  if (policy.ok()) Require(!policy->Authorize({}, reachd::Right::kRead, "g").ok());
  const auto cores = reachd::UsableCores(input);
  Require(!cores.ok() || !cores->empty());
}

using Target = void(const std::string&);
Target* chosen = nullptr;

Target* Choose() {
  const std::map<std::string, Target*> targets = {{"backups", Backups},
                                                  {"batches", Batches},
                                                  {"dense-updates", DenseUpdates},
                                                  {"dot", Dot},
                                                  {"tool-files", ToolFiles},
                                                  {"graph-files", GraphFiles},
                                                  {"graph-formats", GraphFormats},
                                                  {"names", Names},
                                                  {"requests", Requests},
                                                  {"settings", Settings},
                                                  {"operation-files", OperationFiles}};
  const char* name = std::getenv("REACH_FUZZ_TARGET");
  if (name != nullptr) return targets.at(name);
  for (const auto& [known, target] : targets) std::puts(known.c_str());
  std::exit(0);
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  chosen = Choose();
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  chosen(std::string(reinterpret_cast<const char*>(data), size));
  return 0;
}
