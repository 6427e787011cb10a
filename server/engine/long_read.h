#ifndef SERVER_ENGINE_LONG_READ_H_
#define SERVER_ENGINE_LONG_READ_H_

#include <variant>

#include "absl/functional/any_invocable.h"
#include "absl/status/statusor.h"
#include "server/engine/walk.h"

namespace reachd {

// The part of a read that may take long. It holds a GraphVersion, and any thread can run it.
template <typename T>
using LongRead = absl::AnyInvocable<absl::StatusOr<T>(const Interruption&)>;

// What the writer thread makes of a question: the answer if that was quick, or else the way to it.
template <typename T>
using BegunRead = std::variant<T, LongRead<T>>;

}  // namespace reachd

#endif  // SERVER_ENGINE_LONG_READ_H_
