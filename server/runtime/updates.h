#ifndef SERVER_RUNTIME_UPDATES_H_
#define SERVER_RUNTIME_UPDATES_H_

#include <memory>

#include "reach/batch.h"
#include "server/metrics/latencies.h"
#include "server/runtime/published.h"
#include "server/runtime/request.h"
#include "server/threads/worker.h"

// The requests that may change a graph. What they are given by reference must
// outlive them.
namespace reachd {

// A batch without updates may be finished on `read_pool`, and so be answered after later requests.
std::unique_ptr<Request> MakeBatchRequest(reach::Batch batch, Latencies& latencies,
                                          Worker& read_pool, Interruption interruption,
                                          const Call& call, Reply<reach::BatchResult> reply);

std::unique_ptr<Request> MakeViewRequest(ViewUpdate update, reach::BatchOptions conditions,
                                         const Call& call, Reply<reach::BatchResult> reply);

std::unique_ptr<Request> MakeAlgorithmRequest(AlgorithmSpec algorithm, const Published& published,
                                              const Call& call, Reply<GraphSummary> reply);

}  // namespace reachd

#endif  // SERVER_RUNTIME_UPDATES_H_
