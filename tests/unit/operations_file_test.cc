#include <random>

#include "client/formats/fields.h"
#include "client/formats/operations.h"
#include "tests/unit/support.h"
#include "tests/unit/text_source.h"

namespace reach {
namespace {

using reachd::IsInvalid;
using reachd::IsOk;

// Returns the operations like "1<a><b> 3<c><0> ", with the number of each kind.
absl::StatusOr<std::string> Read(const std::string& text, size_t piece = 3) {
  TextSource source(text, piece);
  LineReader lines(source, "ops");
  std::string seen;
  RETURN_IF_ERROR(ReadOperations(
      lines, [&seen](OperationKind kind, Vertex from, Vertex to, const Traits& traits) {
        seen += fmt::format("{}<{}><{}> ", static_cast<int>(kind), from.ToString(), to.ToString());
        if (!traits.empty()) seen += fmt::format("[{}|{}] ", traits.kind, traits.ttl.count());
        return absl::OkStatus();
      }));
  return seen;
}

TEST(OperationsFileTest, AcceptsAnyLineEndingAndSpacing) {
  for (const size_t piece : {1, 2, 1000}) {
    EXPECT_EQ(Read("\xEF\xBB\xBF# note\r\n+ a b\r\n\r\n\t-  a\tb \r? c#1", piece).value(),
              "1<a><b> 2<a><b> 3<c#1><0> ");
  }
}

TEST(OperationsFileTest, SpellsSourcesAndVertices) {
  EXPECT_EQ(Read("+source a\n-source b\n+vertex c\n-vertex d\n+ source e").value(),
            "4<a><0> 5<b><0> 6<c><0> 7<d><0> 1<source><e> ");
}

TEST(OperationsFileTest, AQueryIsAPairUnlessASeparatorMakesOneNameOfIt) {
  EXPECT_EQ(Read("? a b\n?\ta\tb c\n?,a,b\n? \"a,b\" c").value(),
            "8<a><b> 8<a><b c> 8<a><b> 8<a,b><c> ");
  EXPECT_EQ(Read("?\tnew york\n? , x\n?;new york").value(),
            "3<new york><0> 3<x><0> 3<new york><0> ");
}

TEST(OperationsFileTest, KindsAndTtlsComeLast) {
  EXPECT_EQ(Read("+ a b kind=k ttl=1.5m\n-,a b,c,kind=x y\n+source s ttl=1d12h").value(),
            "1<a><b> [k|90000] 2<a b><c> [x y|0] 4<s><0> [|129600000] ");
  EXPECT_EQ(Read(R"(+ a b kind="x y" ttl=5ms)").value(), "1<a><b> [x y|5] ");
  EXPECT_EQ(Read("=out u v \"kind=w\" kind=k\n=in u").value(),
            "11<v><0> 11<kind=w><0> 9<u><0> [k|0] 10<u><0> ");
}

TEST(OperationsFileTest, WhatWasAnOperationWithoutTraitsStaysOne) {
  EXPECT_EQ(Read("+ a kind=b\n+\ta\tb ttl=5s").value(), "1<a><kind=b> 1<a><b ttl=5s> ");
}

TEST(OperationsFileTest, BadTraitsAreNamed) {
  for (const char* ttl : {"", "5", "s", "-1s", "1w", "1..5s", "1e3s"})
    EXPECT_THAT(Read(std::string("+ a b ttl=") + ttl), IsInvalid("not a duration")) << ttl;
  for (const char* ttl : {"0s", "36501d"})
    EXPECT_THAT(Read(std::string("+ a b ttl=") + ttl), IsInvalid("from 1ms"));
  EXPECT_THAT(Read("+ a b kind="), IsInvalid("not a kind"));
  EXPECT_THAT(Read("+ a b kind=x,y"), IsInvalid("without commas"));
  EXPECT_THAT(Read("+ a b kind=x kind=y"), IsInvalid("twice"));
  EXPECT_THAT(Read("- a b ttl=1s"), IsInvalid("a TTL goes only with"));
  EXPECT_THAT(Read("=out a kind=x b"), IsInvalid("come last"));
  EXPECT_THAT(Read("+ a b \"kind=x\""), IsInvalid("expected \"+ U V\""));
}

TEST(OperationsFileTest, UnquotesNames) {
  EXPECT_EQ(Read(R"(+ "C:\new folder" "say ""hi""")").value(), R"(1<C:\new folder><say "hi"> )");
  EXPECT_EQ(Read(R"(? $'a\tb\x41\'')").value(), "3<a\tbA'><0> ");
}

TEST(OperationsFileTest, ErrorsNameTheLineAndTheCause) {
  EXPECT_THAT(Read("+ a b\r\n\r\n* a"), IsInvalid("ops:3: expected \"+ U V\""));
  EXPECT_THAT(Read("+ a"), IsInvalid("ops:1: expected \"+ U V\" but found \"+ a\""));
  EXPECT_THAT(Read("? new york city"), IsInvalid("put names with spaces in double quotes"));
  EXPECT_THAT(Read("? \"a"), IsInvalid("not closed"));
  EXPECT_THAT(Read("? \"a\"b"), IsInvalid("follows a closing quote"));
  EXPECT_THAT(Read("? \"\""), IsInvalid("ops:1: a vertex name is empty"));
  EXPECT_THAT(Read("? $'\\q'"), IsInvalid("unknown escape"));
  EXPECT_THAT(Read(std::string(2 << 20, 'x'), 1 << 20), IsInvalid("longer than 1 MiB"));
}

TEST(FieldsTest, PrintedNamesStayInTheirColumnAndReadBack) {
  constexpr std::string_view kAlphabet = "a\t\n\r\"'$\\\x01#";
  std::mt19937 random(1);
  FieldSplitter splitter;
  for (int i = 0; i < 2000; ++i) {
    std::string name(1 + random() % 4, ' ');
    for (char& c : name) c = kAlphabet[random() % kAlphabet.size()];
    std::string printed;
    AppendField(name, printed);
    ASSERT_EQ(printed.find_first_of("\t\n\r\x01"), std::string::npos);
    ASSERT_THAT(splitter.Split(printed), IsOk());
    ASSERT_THAT(splitter.fields(), testing::ElementsAre(name));
  }
}

}  // namespace
}  // namespace reach
