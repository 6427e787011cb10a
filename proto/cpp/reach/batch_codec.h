#ifndef PROTO_CPP_REACH_BATCH_CODEC_H_
#define PROTO_CPP_REACH_BATCH_CODEC_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "reach/batch.h"

// Converts between Batch and the bytes of a reach.v1.Batch.
//
// Generated code would allocate several objects for each readable operation, which takes longer
// than applying it, and could not say which operation holds a bad name.
namespace reach {

// The numbers of the fields of reach.v1.Batch.
enum BatchField : uint8_t {
  kOperationsField = 1,
  kPackedField = 2,
  kExpectedRevisionField = 3,
  kExpectedIncarnationField = 4,
  kReportChangesField = 5,
  kProducerIdField = 6,
  kSequenceField = 7,
  kCompletesGraphField = 8,
  kSentAfterRevisionField = 9,
  kReportUnknownField = 10,
  kNamedField = 11,
  kViewField = 12,
  kExpectedForKindField = 13,
  kTtlStartField = 14,
  kCheckpointField = 15,
};

// Of reach.v1.Operation.
inline constexpr unsigned kNeedsField = 100;

// Of reach.v1.PackedOperations and NamedOperations.
enum TraitField : uint8_t { kKindNamesField = 6, kKindNumbersField = 7, kTtlsField = 8 };

// How a batch with names is sent, unless it needs version 3: then they are joined. One without
// takes the packed form.
enum class NamesAs {
  kReadable,
  kReadableUpdates,  // Without the queries, also if it is packed: for a journal.
  kJoined,           // For a server that has said that it knows reach.v1.NamedOperations.
};
std::string EncodeBatch(const Batch& batch, NamesAs form = NamesAs::kReadable);

// Accepts every form, and validates every operation.
absl::StatusOr<Batch> DecodeBatch(std::string_view bytes);

}  // namespace reach

#endif  // PROTO_CPP_REACH_BATCH_CODEC_H_
