#include <grpc/support/log.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "client/cli/arguments.h"
#include "client/cli/output.h"
#include "reach/allocator.h"
#include "reach/errors.h"

namespace reach::cli {
namespace {

std::string WithAdvice(const absl::Status& status) {
  std::string message = MessageOf(status);
  if (message.starts_with("there is no graph")) {
    return message + "; `reach graphs` lists them, and `reach create` makes one";
  }
  if (message.starts_with("no server answers")) return message + " with --server or REACH_SERVER";
  return message;
}

int Run(const Arguments& arguments) {
  KeepFreedBuffers();
  // gRPC would add lines of its own to the one that explains a failure.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
  absl::Status status = arguments.command(arguments);
  status.Update(OutputStatus());
  if (status.ok()) return EXIT_SUCCESS;
  PrintError(WithAdvice(status));
  return EXIT_FAILURE;
}

}  // namespace
}  // namespace reach::cli

int main(int argc, char** argv) {
  const auto parsed = reach::cli::ParseArguments(argc, argv);
  const auto* arguments = std::get_if<reach::cli::Arguments>(&parsed);
  return arguments != nullptr ? reach::cli::Run(*arguments) : *std::get_if<int>(&parsed);
}
