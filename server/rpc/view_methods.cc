// The methods that add, list and drop views.

#include <openssl/sha.h>

#include <array>
#include <utility>

#include "absl/strings/escaping.h"
#include "server/questions/view_list.h"
#include "server/rpc/answering.h"

namespace reachd {
namespace {

// The producer whose first batch the request counts as. It stands for the id and for what is asked,
// so another request with the same id is no repeat. Servers of all versions must agree on it.
std::string ProducerFor(const std::string& request_id, const ViewUpdate& update) {
  if (request_id.empty()) return "";
  std::string text = fmt::format("{:d}{:d}", update.drops, update.view.backward);
  const auto add = [&text](const std::string& part) {
    text += fmt::format("{}:{}", part.size(), part);
  };
  add(request_id);
  add(update.view.name);
  std::ranges::for_each(update.view.sources, add);
  if (update.view.follows_graph) text += '=';
  for (const std::string& kind : update.view.filter.only) text += '+', add(kind);
  for (const std::string& kind : update.view.filter.without) text += '-', add(kind);
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(text.data()), text.size(), digest.data());
  return "view:" + absl::BytesToHexString({reinterpret_cast<const char*>(digest.data()), 16});
}

template <typename Response, typename Request>
absl::Status UpdateView(UnaryCall& call, const Request& request, ViewUpdate&& update) {
  constexpr size_t kLongestId = 128;
  RETURN_IF_ERROR(ValidateName("view", update.view.name));
  if (request.request_id().size() > kLongestId)
    return reach::InvalidArgument("request_id must be at most {} bytes", kLongestId);
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  const std::string producer = ProducerFor(request.request_id(), update);
  graph->UpdateView(std::move(update),
                    {.expected_incarnation = request.expected_incarnation(),
                     .producer_id = producer,
                     .sequence = producer.empty() ? 0U : 1U},
                    call.call,
                    Respond<Response, reach::BatchResult>(
                        std::move(call.reply),
                        [is_filtered = !call.call.filter.empty()](const auto&, auto& response) {
                          NoteFilter(is_filtered, response);
                        }));
  return absl::OkStatus();
}

absl::Status AddView(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::AddViewRequest>());
  for (const std::string& source : request.sources())
    RETURN_IF_ERROR(reach::Prefixed("sources", reach::Vertex(source).Validate()));
  return UpdateView<v1::AddViewResponse>(
      call, request,
      {{.name = request.name(),
        .backward = request.backward(),
        .sources = {request.sources().begin(), request.sources().end()},
        .filter = call.call.filter,
        .follows_graph = request.follows_graph()}});
}

absl::Status DropView(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::DropViewRequest>());
  return UpdateView<v1::DropViewResponse>(call, request, {{request.name()}, /*drops=*/true});
}

Method ListViews() {
  return REACHD_QUESTION(ListViews)(
      [](const auto& /*request*/) { return ViewListQuestion(); },
      [](const auto& views, auto& response) {
        for (const auto& [definition, source_count, reachable] : views) {
          v1::View& entry = *response.add_views();
          Fill(definition, entry);
          entry.mutable_sources()->Add(definition.sources.begin(), definition.sources.end());
          entry.set_source_count(source_count);
          entry.set_reachable(reachable);
        }
      });
}

}  // namespace

std::vector<Method> ViewMethods() {
  return {{"AddView", Right::kWrite, AddView}, {"DropView", Right::kWrite, DropView}, ListViews()};
}

}  // namespace reachd
