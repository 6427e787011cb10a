#ifndef CLIENT_POSTGRES_PERSISTENCE_H_
#define CLIENT_POSTGRES_PERSISTENCE_H_

#include <functional>

#include "client/postgres/database.h"
#include "client/postgres/postgres.h"

namespace reach::postgres {

bool MayPass(const absl::Status& error, bool begun);

// Makes attempt after attempt, for as long as their errors may pass: for a few seconds at first,
// and for ever once one has said that it has `begun`.
absl::Status Persist(const Reporter& report,
                     const std::function<absl::Status(bool& begun)>& attempt);

// Takes the advisory lock of that name. If the `rival` has it, that ends in ABORTED when it is
// free, since all may have changed by then.
absl::Status TakeTurn(Database& database, const std::string& name, const Reporter& report,
                      std::string_view rival);

}  // namespace reach::postgres

#endif  // CLIENT_POSTGRES_PERSISTENCE_H_
