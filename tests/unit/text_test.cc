#include "base/text.h"

#include "reach/vertex.h"
#include "tests/unit/support.h"

namespace reach {
namespace {

using reachd::IsInvalid;
using reachd::IsOk;

TEST(VertexTest, NumbersAndNamesOfEveryLengthAreToldApart) {
  for (std::string digits = "9"; digits.size() < 20;
       digits += static_cast<char>('0' + digits.size() % 10)) {
    EXPECT_EQ(ParseCanonicalDecimal(digits), std::stoull(digits));
    for (size_t at = 0; at < digits.size(); ++at) {
      for (const char other : {'/', ':', ' ', 'a', '\xB0', '\xFF'}) {
        std::string name = digits;
        name[at] = other;
        EXPECT_EQ(ParseCanonicalDecimal(name), std::nullopt) << name;
        EXPECT_EQ(Vertex(name).IsPlainlyValid(), (other & 0x80) == 0) << name;
      }
    }
  }
}

TEST(VertexTest, CanonicalDecimalsBelowTwoToThe64AreIntegers) {
  EXPECT_EQ(ParseCanonicalDecimal("0"), 0);
  EXPECT_EQ(ParseCanonicalDecimal("18446744073709551615"), UINT64_MAX);
  for (const char* name :
       {"", "00", "007", "+1", "-1", "1 ", "1.0", "18446744073709551616", "99999999999999999999"}) {
    EXPECT_FALSE(Vertex(name).is_integer()) << name;
  }
}

TEST(VertexTest, NamesAreOneTo1024BytesOfUtf8) {
  EXPECT_THAT(Vertex(std::string(1024, 'x')).Validate(), IsOk());
  EXPECT_THAT(Vertex("Zürich 🚋").Validate(), IsOk());
  EXPECT_THAT(Vertex(std::string(1025, 'x')).Validate(), IsInvalid("1025 bytes"));
  EXPECT_THAT(Vertex("").Validate(), IsInvalid("empty"));
  EXPECT_THAT(Vertex("Z\xFCrich").Validate(), IsInvalid(R"($'Z\xfcrich' is not UTF-8)"));
}

TEST(TextTest, RejectsOverlongSurrogateAndTruncatedSequences) {
  for (const char* text : {"\xC0\xAF", "\xE0\x80\xAF", "\xF0\x80\x80\xAF", "\xED\xA0\x80",
                           "\xF4\x90\x80\x80", "\xE2\x82", "\x80", "\xC3("}) {
    EXPECT_FALSE(IsUtf8(text)) << Escaped(text);
  }
  EXPECT_TRUE(IsUtf8("\xF4\x8F\xBF\xBF\xED\x9F\xBF"));
}

TEST(TextTest, ControlCharactersNeverPassThrough) {
  EXPECT_EQ(Quoted("a b"), "\"a b\"");
  EXPECT_EQ(Quoted("a\n\x1B[0m\xC2\x9B'"), R"($'a\n\x1b[0m\xc2\x9b\'')");
  EXPECT_EQ(JsonQuoted("é\"\\\n\xC2\x9B\xFF"), R"("é\"\\\u000a\u009b\ufffd")");
}

TEST(TextTest, LongTextIsCutBetweenCharacters) {
  const std::string start(79, 'x');
  EXPECT_EQ(Quoted(start + "éé"), "\"" + start + "\"...");
}

}  // namespace
}  // namespace reach
