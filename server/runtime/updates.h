#ifndef SERVER_RUNTIME_UPDATES_H_
#define SERVER_RUNTIME_UPDATES_H_

#include <memory>

#include "reach/batch.h"
#include "server/metrics/latencies.h"
#include "server/runtime/published.h"
#include "server/runtime/request.h"

// The requests that may change a graph, if only on trial. What they are given by reference must
// outlive them.
namespace reachd {

std::unique_ptr<Request> MakeBatchRequest(reach::Batch batch, Latencies& latencies,
                                          const Call& call, Reply<reach::BatchResult> reply);

std::unique_ptr<Request> MakeTrialRequest(reach::Batch batch, const Call& call,
                                          Reply<reach::BatchResult> reply);

std::unique_ptr<Request> MakeViewRequest(ViewUpdate update, reach::BatchOptions conditions,
                                         const Call& call, Reply<reach::BatchResult> reply);

std::unique_ptr<Request> MakeAlgorithmRequest(AlgorithmSpec algorithm, const Published& published,
                                              const Call& call, Reply<GraphSummary> reply);

}  // namespace reachd

#endif  // SERVER_RUNTIME_UPDATES_H_
