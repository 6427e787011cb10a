// The hand-written codec against the code that protoc generates.

#include "reach/batch_codec.h"

#include <google/protobuf/text_format.h>

#include <random>

#include "reach/v1/reach.pb.h"
#include "tests/unit/support.h"

namespace reach {
namespace {

using reachd::IsInvalid;
using reachd::IsOk;

v1::Batch ToMessage(const Batch& batch) {
  v1::Batch message;
  if (batch.options.expected_revision)
    message.set_expected_revision(*batch.options.expected_revision);
  message.set_expected_incarnation(batch.options.expected_incarnation);
  message.set_report_changes(batch.options.report_changes);
  message.set_producer_id(batch.options.producer_id);
  message.set_sequence(batch.options.sequence);
  message.set_completes_graph(batch.options.completes_graph);
  if (batch.options.sent_after_revision)
    message.set_sent_after_revision(*batch.options.sent_after_revision);
  for (size_t i = 0; i < batch.size(); ++i) {
    if (!batch.has_names()) {
      message.mutable_packed()->add_kinds(static_cast<v1::OperationKind>(batch.kind(i)));
      message.mutable_packed()->add_from_ids(batch.from(i).integer());
      message.mutable_packed()->add_to_ids(batch.to(i).integer());
      continue;
    }
    // The field of the oneof has the number of the kind, and the vertices as fields 1 and 2.
    auto* choice = v1::Operation::GetReflection()->MutableMessage(
        message.add_operations(),
        v1::Operation::descriptor()->FindFieldByNumber(static_cast<int>(batch.kind(i))));
    for (int field = 0; field < choice->GetDescriptor()->field_count(); ++field) {
      if (field >= (TakesEdge(batch.kind(i)) ? 2 : 1)) break;
      choice->GetReflection()->SetString(choice, choice->GetDescriptor()->field(field),
                                         (field == 0 ? batch.from(i) : batch.to(i)).ToString());
    }
  }
  return message;
}

Batch RandomBatch(std::mt19937_64& random, bool names) {
  const auto vertex = [&] {
    if (names && random() % 2 == 0) return std::string(1 + random() % 200, 'n');
    return std::to_string(random() >> (random() % 64));
  };
  Batch batch;
  if (random() % 2 == 0)
    batch.options = {random() % 3 * 999, std::string(random() % 3, 'i'),
                     random() % 2 == 0,  "p",
                     1 + random() % 999, random() % 2 == 0,
                     random() % 3 * 999};
  for (uint64_t i = random() % 60; i > 0; --i) {
    const auto kind =
        static_cast<OperationKind>(1 + random() % static_cast<int>(OperationKind::kQueryPair));
    batch.Add(kind, vertex(), TakesEdge(kind) ? vertex() : "0");
  }
  return batch;
}

std::string Spelled(const Batch& batch) {
  std::string text;
  for (size_t i = 0; i < batch.size(); ++i) {
    text +=
        fmt::format("{} {} {} {} {}; ", static_cast<int>(batch.kind(i)), batch.from(i).ToString(),
                    batch.to(i).ToString(), batch.traits()[i].kind, batch.traits().ttl_ms(i));
  }
  return text;
}

absl::StatusOr<Batch> FromText(const std::string& text) {
  v1::Batch message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message));
  return DecodeBatch(message.SerializeAsString());
}

TEST(BatchCodecTest, AllThreeFormsHaveKindsTtlsAndSets) {
  const std::string expected = "1 1 2 a 5; 11 3 0  0; 10 4 0 b 0; 4 1 0  7; 2 1 2 a 0; ";
  const std::string traits =
      "edge_kind_names: ['a', 'b'] edge_kinds: [1, 0, 2, 0, 1] ttls_ms: [5, 0, 0, 7, 0] kinds: [1, "
      "11, 10, 4, 2] }";
  for (const std::string& text :
       {std::string(
            "operations { insert_edge { from_vertex: '1' to_vertex: '2' kind: 'a' ttl_ms: 5 } }"
            "operations { set_edges { vertex: '4' members: '3' kind: 'b' backward: true } }"
            "operations { add_source { vertex: '1' ttl_ms: 7 } }"
            "operations { delete_edge { from_vertex: '1' to_vertex: '2' kind: 'a' } }"),
        "packed { from_ids: [1, 3, 4, 1, 1] to_ids: [2, 0, 0, 0, 2] " + traits,
        "named { from_names: '13411' from_lengths: [1, 1, 1, 1, 1] to_names: '22' to_lengths: [1, "
        "0, 0, 0, 1] " +
            traits}) {
    const Batch batch = FromText("operations { needs { version: 3 } }" + text).value();
    EXPECT_EQ(Spelled(batch), expected);
    v1::Batch again;
    ASSERT_TRUE(again.ParseFromString(EncodeBatch(batch)));
    EXPECT_EQ(again.operations(0).needs().version(), 3);
    EXPECT_EQ(Spelled(DecodeBatch(again.SerializeAsString()).value()), expected);
  }
}

TEST(BatchCodecTest, NamesOfKindsThatNoOperationHasAreNotKept) {
  v1::Batch message;
  v1::PackedOperations& packed = *message.mutable_packed();
  packed.add_kinds(static_cast<v1::OperationKind>(OperationKind::kEdgeDown));
  packed.add_from_ids(2);
  packed.add_to_ids(0);
  packed.add_edge_kind_names("unused");
  packed.add_edge_kinds(0);
  Batch plain;
  plain.Down(2, 0);
  EXPECT_EQ(EncodeBatch(DecodeBatch(message.SerializeAsString()).value()), EncodeBatch(plain));
}

TEST(BatchCodecTest, BadTraitsAndSetsAreRefused) {
  const std::string one = "packed { from_ids: 1 to_ids: 0 ";
  EXPECT_THAT(FromText(one + "kinds: 11 }"), IsInvalid("is a member"));
  EXPECT_THAT(FromText(one + "kinds: 3 ttls_ms: 1 }"), IsInvalid("a TTL goes only with"));
  EXPECT_THAT(FromText(one + "kinds: 1 ttls_ms: [1, 2] }"), IsInvalid("2 entries for 1"));
  EXPECT_THAT(FromText(one + "kinds: 1 edge_kinds: 1 }"), IsInvalid("edge_kinds[0] is 1"));
  EXPECT_THAT(FromText(one + "kinds: 1 edge_kinds: 1 edge_kind_names: 'a,b' }"),
              IsInvalid("commas"));
  EXPECT_THAT(FromText("operations { needs { version: 4 } }"),
              IsInvalid("no kind that this server knows"));
}

TEST(BatchCodecTest, WritesAndReadsTheBytesOfGeneratedCode) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 300; ++i) {
    const Batch batch = RandomBatch(random, i % 2 == 0);
    const std::string bytes = ToMessage(batch).SerializeAsString();
    ASSERT_EQ(EncodeBatch(batch), bytes);
    ASSERT_EQ(EncodeBatch(DecodeBatch(bytes).value()), bytes);
  }
}

TEST(BatchCodecTest, AcceptsNoDamageThatGeneratedCodeRefuses) {
  const google::protobuf::LogSilencer silencer;
  std::mt19937_64 random(2);
  int refused = 0;
  for (int i = 0; i < 300; ++i) {
    std::string bytes = EncodeBatch(RandomBatch(random, i % 2 == 0));
    bytes.resize(random() % (bytes.size() + 1));
    if (v1::Batch().ParseFromString(bytes)) continue;
    ++refused;
    ASSERT_FALSE(DecodeBatch(bytes).ok());
  }
  EXPECT_GT(refused, 200);
}

TEST(BatchCodecTest, MergesPartsSkipsUnknownFieldsAndTakesUnpackedNumbers) {
  using namespace std::string_literals;  // NOLINT(google-build-using-namespace)
  const std::string unpacked_query = "\x12\x06\x08\x03\x10\x07\x18\x00"s;
  const std::string unknown_field = "\x78\x01";
  const auto batch = DecodeBatch(EncodeBatch(reachd::Ops("+1 2")) + unknown_field + unpacked_query);
  ASSERT_THAT(batch, IsOk());
  EXPECT_EQ(EncodeBatch(*batch), EncodeBatch(reachd::Ops("+1 2, ?7")));
}

TEST(BatchCodecTest, AJournalGetsNoQueries) {
  for (const auto& [all, updates] :
       {std::pair{"?1, +1 2, ?1 2, -3 4", "+1 2, -3 4"}, std::pair{"?a b, +a b, ?a", "+a b"}}) {
    EXPECT_EQ(EncodeBatch(reachd::Ops(all), NamesAs::kReadableUpdates),
              EncodeBatch(reachd::Ops(updates)));
  }
}

v1::Batch ToNamedMessage(const Batch& batch) {
  v1::Batch message = ToMessage(batch);
  message.clear_operations();
  v1::NamedOperations& named = *message.mutable_named();
  for (size_t i = 0; i < batch.size(); ++i) {
    const std::string from = batch.from(i).ToString();
    const std::string to = TakesEdge(batch.kind(i)) ? batch.to(i).ToString() : "";
    named.add_kinds(static_cast<v1::OperationKind>(batch.kind(i)));
    named.add_from_lengths(from.size());
    named.add_to_lengths(to.size());
    named.mutable_from_names()->append(from);
    named.mutable_to_names()->append(to);
  }
  return message;
}

TEST(BatchCodecTest, JoinedNamesAgreeWithGeneratedCode) {
  std::mt19937_64 random(3);
  for (int i = 0; i < 300; ++i) {
    const Batch batch = i == 0 ? reachd::Ops("+a é, ?007, -b c") : RandomBatch(random, true);
    if (!batch.has_names()) continue;
    const std::string expected = ToNamedMessage(batch).SerializeAsString();
    v1::Batch parsed;
    ASSERT_TRUE(parsed.ParseFromString(EncodeBatch(batch, NamesAs::kJoined)));
    ASSERT_EQ(parsed.SerializeAsString(), expected);
    const Batch decoded = DecodeBatch(expected).value();
    ASSERT_EQ(EncodeBatch(decoded), EncodeBatch(batch));
    ASSERT_EQ(EncodeBatch(decoded, NamesAs::kJoined), EncodeBatch(batch, NamesAs::kJoined));
  }
}

TEST(BatchCodecTest, JoinedNamesAreCheckedOneByOne) {
  const auto decode = [](auto damage) {
    v1::Batch message = ToNamedMessage(reachd::Ops("+a é, -b cd, ?e"));
    damage(*message.mutable_named());
    return DecodeBatch(message.SerializeAsString());
  };
  EXPECT_THAT(decode([](auto& named) { named.set_from_lengths(2, 2); }), IsInvalid("add up"));
  EXPECT_THAT(decode([](auto& named) { named.add_to_lengths(0); }),
              IsInvalid("one entry for each"));
  EXPECT_THAT(decode([](auto& named) { named.set_from_lengths(1, 0); }), IsInvalid("operation 1"));
  EXPECT_THAT(decode([](auto& named) { named.set_kinds(1, v1::OperationKind{99}); }),
              IsInvalid("kinds[1]"));
  EXPECT_THAT(decode([](auto& named) {
                named.set_to_lengths(0, 1);  // Within the "é".
                named.set_to_lengths(1, 3);
              }),
              IsInvalid("not UTF-8"));
}

TEST(BatchCodecTest, ErrorsSayWhereAndWhy) {
  const auto decode = [](const v1::Batch& message) {
    return DecodeBatch(message.SerializeAsString());
  };
  v1::Batch packed = ToMessage(reachd::Ops("+1 2, ?3"));
  packed.mutable_packed()->set_to_ids(1, 9);
  EXPECT_THAT(decode(packed), IsInvalid("to_ids[1] must be 0"));
  packed.mutable_packed()->set_kinds(0, static_cast<v1::OperationKind>(99));
  EXPECT_THAT(decode(packed), IsInvalid("kinds[0] is 99"));
  packed.mutable_packed()->add_from_ids(1);
  EXPECT_THAT(decode(packed), IsInvalid("2 kinds, 3 from_ids, 2 to_ids"));

  v1::Batch readable = ToMessage(reachd::Ops("+a b"));
  EXPECT_THAT(DecodeBatch(readable.SerializeAsString() + packed.SerializeAsString()),
              IsInvalid("both"));
  readable.add_operations();
  EXPECT_THAT(decode(readable), IsInvalid("operations[1] has no kind"));
  EXPECT_THAT(DecodeBatch(EncodeBatch(reachd::Ops("?a, +a \xFF"))),
              IsInvalid(R"(operations[1]: vertex name $'\xff' is not UTF-8)"));
}

}  // namespace
}  // namespace reach
