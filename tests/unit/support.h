#ifndef TESTS_UNIT_SUPPORT_H_
#define TESTS_UNIT_SUPPORT_H_

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "reach/batch.h"
#include "server/engine/transaction.h"

namespace reachd {

// Matches a Status or a StatusOr.
inline const absl::Status& StatusOf(const absl::Status& status) { return status; }
template <typename T>
const absl::Status& StatusOf(const absl::StatusOr<T>& result) {
  return result.status();
}
MATCHER(IsOk, "") {
  *result_listener << StatusOf(arg);
  return StatusOf(arg).ok();
}
MATCHER_P2(Fails, code, text, "") {
  *result_listener << StatusOf(arg);
  return StatusOf(arg).code() == code &&
         reach::MessageOf(StatusOf(arg)).find(text) != std::string::npos;
}
inline auto IsInvalid(const std::string& text) {
  return Fails(absl::StatusCode::kInvalidArgument, text);
}

inline EngineOptions OptionsFor(std::string_view algorithm, bool parallel_edges = false) {
  return {.algorithm = AlgorithmSpec::Parse(algorithm).value(), .parallel_edges = parallel_edges};
}

// Reads operations written like "+r a, -r a, ?a, ?r a". "Sa" and "sa" add and remove a source, "Va"
// and "va" a vertex. "Da" and "Ua" mark one as down and up, and "Dr a" and "Ur a" an edge.
inline reach::Batch Ops(const std::string& text) {
  reach::Batch batch;
  for (const absl::string_view item : absl::StrSplit(text, ", ", absl::SkipEmpty())) {
    const std::vector<std::string> names = absl::StrSplit(item.substr(1), ' ');
    if (item[0] == '+') batch.InsertEdge(names.at(0), names.at(1));
    if (item[0] == '-') batch.DeleteEdge(names.at(0), names.at(1));
    if (item[0] == '?' && names.size() == 1) batch.Query(names.at(0));
    if (item[0] == '?' && names.size() == 2) batch.QueryPair(names.at(0), names.at(1));
    if (item[0] == 'S') batch.AddSource(names.at(0));
    if (item[0] == 's') batch.RemoveSource(names.at(0));
    if (item[0] == 'V') batch.AddVertex(names.at(0));
    if (item[0] == 'v') batch.DeleteVertex(names.at(0));
    if (item[0] == 'D') names.size() == 1 ? batch.Down(names[0]) : batch.Down(names[0], names[1]);
    if (item[0] == 'U') names.size() == 1 ? batch.Up(names[0]) : batch.Up(names[0], names[1]);
  }
  return batch;
}

// Runs a batch on trial, and returns its answers, with long pair queries left as 0.
inline reach::BatchResult Try(Engine& engine, const reach::Batch& batch) {
  Transaction trial(engine, batch, Transaction::kTrial);
  EXPECT_THAT(trial.Run(), IsOk());
  trial.FindChanges();
  return trial.result();
}

// The answers of a batch, like "yny".
inline std::string Answers(const reach::BatchResult& result) {
  std::string text;
  for (const uint8_t answer : result.reachable) text += answer != 0 ? 'y' : 'n';
  return text;
}

inline std::multiset<std::string> Names(const reach::VertexList& list) {
  std::multiset<std::string> names;
  for (size_t i = 0; i < list.size(); ++i) names.insert(list[i].ToString());
  return names;
}

// Like "+a +b -c", sorted.
inline std::string Spelled(const reach::Changes& changes) {
  std::string text;
  for (const std::string& name : Names(changes.gained)) text += " +" + name;
  for (const std::string& name : Names(changes.lost)) text += " -" + name;
  return text.erase(0, 1);
}

inline std::string NameAfterSpec(const testing::TestParamInfo<std::string>& info) {
  std::string name = info.param;
  std::replace_if(
      name.begin(), name.end(), [](char c) { return !absl::ascii_isalnum(c); }, '_');
  return name;
}

}  // namespace reachd

#endif  // TESTS_UNIT_SUPPORT_H_
