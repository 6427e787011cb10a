#ifndef CLIENT_LIB_PIPELINE_H_
#define CLIENT_LIB_PIPELINE_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "reach/producer.h"

namespace reach {

class Connection;

// Sends batches over ReachService.Stream, and again over a new call if that one is lost. For one
// thread.
class Pipeline {
 public:
  // Returns once the server has confirmed that the graph exists.
  static absl::StatusOr<std::unique_ptr<Pipeline>> Open(std::shared_ptr<Connection> connection,
                                                        std::string graph, ProducerOptions options);
  virtual ~Pipeline() = default;

  // These are explained at Producer.
  virtual absl::Status Send(Batch batch) = 0;
  virtual absl::Status Finish() = 0;
  virtual ProducerTotals totals() const = 0;
};

}  // namespace reach

#endif  // CLIENT_LIB_PIPELINE_H_
