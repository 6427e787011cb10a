// Tables as databases, spreadsheets and people write them, and the other formats of lines.

#include <random>

#include "tests/unit/graph_text.h"

namespace reach {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST(TableTest, ARowWithAnEmptyCellAddsItsOneVertex) {
  ExpectEdges("hq hq>west ",
              {"parent,child\n,hq\nhq,west", "child\tparent\nhq\t\nwest\thq", "hq,\nhq,west",
               "\thq\nhq\twest", "hq\t\nhq\twest", "\\N hq\nhq west",
               "from;to;note\n;hq;x\nhq;west;\n;;y", "\"\",\"hq\"\n\"hq\",\"west\""});
  ExpectEdges("1 1>2 ",
              {"1\t\tTop\n2\t1\tLow", "1,NULL\n2,1", "1 NULL\n2 1", "\"1\",\"NULL\"\n\"2\",\"1\"",
               "id|parent_id\n1|\n2|1\n(2 rows)\n"},
              {.columns = "2,1"});
  ExpectEdges("Head Office Head Office>West Side ", {"Head Office\t\nHead Office\tWest Side"});
  ExpectEdges("a a>b ", {"a,none\na,b", "a,-1\na,b"}, {.nulls = {"none", "-1"}});
  EXPECT_EQ(ReadText("a,\nb,\nb,c\n")->facts.lone_vertices, 2);
}

TEST(TableTest, AnEmptyCellFarDownIsNoSurprise) {
  for (const std::string separator : {"\t", ","}) {
    std::string text;
    for (int i = 0; i < 500; ++i) text += "1" + separator + "2\n";
    const auto graph = ReadText(fmt::format("{0}3{1}\n4{1}NULL\n", text, separator));
    ASSERT_THAT(graph, reachd::IsOk());
    EXPECT_THAT(std::span(graph->items).last(2), testing::ElementsAre("3", "4"));
  }
}

// Past the sample, most rows take a quicker way.
TEST(TableTest, ARowMeansTheSameWhereverItStands) {
  const std::vector<std::string> pieces = {"a",   "1",    "é",    " ",  "\t", ",", "\"",
                                           "#",   "$'",   "'",    "(",  ")",  "{", "}",
                                           "\\N", "NULL", "from", "to", "\r"};
  std::mt19937 random(1);
  for (int round = 0; round < 1500; ++round) {
    const std::string separator(1, " \t,"[round % 3]);
    const std::string plain = "1" + separator + "2\n";
    std::string top = round % 2 == 0 ? "from" + separator + "to\n" : "";
    for (int i = 0; i < 400; ++i) top += plain;
    std::string row;
    for (int cell = 0; cell < 2; ++cell, row += cell == 1 ? separator : "\n") {
      for (int i = 0; i < 2; ++i) row += random() % 3 == 0 ? "" : pieces[random() % pieces.size()];
    }
    // A row near the end of the text never does.
    const auto slow = ReadText(top + row);
    const auto quick = ReadText(top + row + std::string(32, '\n'));
    ASSERT_EQ(quick.ok(), slow.ok()) << row;
    ASSERT_TRUE(!slow.ok() || quick->items == slow->items) << row;
  }
}

TEST(TableTest, NullIsANameAmongNamesOrInQuotes) {
  ExpectEdges("a>NULL b>c ", {"a,NULL\nb,c"});
  EXPECT_THAT(NotesOn("a,NULL\nb,c"), HasSubstr("--null NULL"));
  ExpectEdges("1>NULL 2>\\N ", {"1,\"NULL\"\n2,\"\\N\""});
}

TEST(TableTest, ALineThatWasCutOffIsNoEmptyCell) {
  ExpectRefusals({{"from,to\na,b\nc", "truncated"},
                  {"from,to\na,b\nc,", "truncated"},
                  {"a\tb\nb\tc\nc\t", "truncated"},
                  {" a | b\n---+---\n x | y\n z", "truncated"},
                  {" a | b\n---+---\n x | y\n z |", "truncated"},
                  {"a   b\n--  --\nx   y\nz", "truncated"},
                  {"+---+---+\n| a | b |\n+---+---+\n| x | y", "truncated"},
                  {"| a | b |\n|---|---|\n| x | y |\n| z | w", "truncated"},
                  {" a | b\n---+---\n x | y\n(2 rows)\n", "truncated"},
                  {"a -> b\nb ->", "truncated"}});
}

// NOLINTBEGIN(bugprone-suspicious-missing-comma): long tables go over several lines.
TEST(TableTest, PrintedTablesAreRead) {
  ExpectEdges("a b>#c é>a b d ",
              {" source | target \n--------+--------\n a b    | #c\n é      | a b\n d      | \n(3 "
               "rows)\n\nTime: 1 ms\n",
               "    My links\n up  | down\n-----+------\n a b | #c\n é   | a b\n d   |\n(3 rows)\n",
               " up  │ down\n─────┼──────\n a b │ #c\n é   │ a b\n d   │ \n",
               "mysql> select * from t;\n+-----+-----+\n| to  | from|\n+-----+-----+\n| #c  | a b "
               "|\n| a b | é   |\n"
               "|     | d   |\n+-----+-----+\n3 rows in set (0.00 sec)\n",
               "+-----+-----+\n| a b | #c  |\n| é   | a b |\n| d   |     |\n+-----+-----+\n",
               "┌─────┬─────┐\n│  x  │  y  │\n├─────┼─────┤\n│ a b │ #c  │\n│ é   │ a b │\n│ d   │ "
               "    │\n└─────┴─────┘\n",
               "x    y  \n---  ---\na b  #c \né    a b\nd       \n",
               "# Links\n\nSome prose.\n\n| from | to |\n|:-|--:|\n| `a b` | #c |\n| é | **a b** "
               "|\n| d | |\n\nMore prose.\n",
               "Here it is:\n```markdown\nfrom | to\n--- | ---\na b | #c\né | a b\n| d | "
               "|\n```\nAnything else?\n",
               "Here it is:\n```csv\nfrom,to\na b,#c\né,a b\nd,\n```\nAnything else?\n"});
  ExpectEdges("a|b>\"c ",
              {"| x | y |\n|---|---|\n| a\\|b | \"c |\n", "  x  | y\n-----+----\n a|b | \"c\n"});
  ExpectEdges("1 1>2 ",
              {"+----+-----------+\n| id | parent_id |\n+----+-----------+\n|  1 |      NULL |\n"
               "|  2 |         1 |\n+----+-----------+\n",
               "id  parent_id\n--  ---------\n1\n2   1\n"},
              {.columns = "parent_id,id"});
  ExpectRefusals(
      {{"| a | b |\n|---|---|\n| x | y |\n\n| c | d |\n|---|---|\n| 1 | 2 |\n", "second table"},
       {" a | b | c\n---+---+---\n x | y | z\n", "--columns"},
       {"x" + std::string(61, ' ') + "y\n" + std::string(60, '-') + "  --\n" +
            std::string(60, 'n') + "  b\nrest\n",
        "wraps long values"}});
}

TEST(TableTest, ATitleIsNoEdge) {
  ExpectEdges("a>b b>c ", {"Links of the east wing\n\na\tb\nb\tc", "Links\na,b\nb,c",
                           "Links of May\n\na b\nb c", "Links of May,,\n\na,b\nb,c",
                           "All links\n=========\n\na b\nb c", "Org chart\nparent,child\na,b\nb,c",
                           "My links\n\na -> b\nb -> c"});
  ExpectEdges("a>b ", {"Links of May\n\na,b"});
  ExpectEdges("1>2 2>3 ", {"My links\n\n1 2\n2 3"});
}

TEST(TableTest, TwoLikelyReadingsGetAWarningThatNamesTheFlag) {
  ExpectEdges("lib>OF zip>OF ", {"lib OF app\nzip OF lib"});
  EXPECT_THAT(NotesOn("lib OF app\nzip OF lib"), HasSubstr("--columns 1,3 or 3,1"));
  EXPECT_THAT(NotesOn("p;q;r\nk;l;m"), HasSubstr("--format adjacency"));
  EXPECT_THAT(NotesOn("My links\n\na b\nb c"), HasSubstr("say --header"));
  EXPECT_THAT(NotesOn("a x\nb y\n#\na b"), HasSubstr("--format tgf"));
  ExpectEdges("west>hq ", {"name,parent\nwest,hq"});
  EXPECT_THAT(NotesOn("name,parent\nwest,hq"), HasSubstr("--columns parent,name"));
  ExpectEdges("2>1 ", {"child_id,parent_id\n2,1"});
  EXPECT_THAT(NotesOn("child_id,parent_id\n2,1"), HasSubstr("--columns parent_id,child_id"));
  for (const char* plain : {"a b 0.5\nb c 1", "a,b,2024-01-02\nb,c,2024-01-03", "1 2\n2 3\n#\n2 1"})
    EXPECT_THAT(NotesOn(plain), Not(HasSubstr("warning"))) << plain;
}

TEST(TableTest, TheIndexOfADataFrameIsNoVertex) {
  for (const char* text : {",0,1\n0,5,6\n1,6,7\n2,7,5", ",x,y\n4,5,6\n9,6,7\n2,7,5",
                           "\"\",\"V1\",\"V2\"\n\"1\",5,6\n\"2\",6,7\n\"3\",7,5"}) {
    ExpectRefusals({{text, "like 2,3"}});
    ExpectEdges("5>6 6>7 7>5 ", {text}, {.columns = "2,3"});
  }
  ExpectRefusals({{",x,y\n0,a,b\n1,b,c", "like 2,3"}});
  ExpectEdges("1 1>2 2>3 ", {",1,top\n1,2,mid\n2,3,low"});
  ExpectEdges("0 0>1 2>3 1>2 ", {",0,top\n0,1,a\n2,3,c\n1,2,b"});
  ExpectEdges("a>b b>c ", {",parent,child\n0,a,b\n1,b,c", ",to,from\n0,b,a\n1,c,b"});
  ExpectEdges("0 0>1 0>2 ", {",0,top\n0,1,left\n0,2,right"});
  EXPECT_THAT(NotesOn("0,1\na,b\nb,c"), HasSubstr("say --header"));
  EXPECT_THAT(NotesOn("0,1\n2,3"), Not(HasSubstr("warning")));
}

TEST(TableTest, TuplesAreNames) {
  ExpectEdges("(0, 0)>(0, ('a', 1)) ",
              {"(0, 0) (0, ('a', 1))", "(0, 0) (0, ('a', 1)) {'w': 1, 'x': 2}",
               "(0, 0),(0, ('a', 1)),1.5", "(0, 0)\t(0, ('a', 1))"});
  ExpectEdges("a>b ", {"a b {'weight': 1, 'color': 'red'}"});
}

TEST(ArrowsTest, EveryUsualArrowIsRead) {
  ExpectEdges("a>b b>c d ",
              {"a -> b;\n\"b\" -> \"c d\";", "a -> b -> c d", "b <- a\nb => c d // note",
               "a->b\nb->\"c d\" [label=\"]\"]", "a → b; b --> c d;"});
  ExpectEdges("a>b b>a c ", {"a -- b\nc;", "a <-> b\nc"});
  ExpectEdges("operator->>f ", {"operator-> -> f", "operator->\tf", "operator->,f"});
  ExpectRefusals(
      {{"a -> b\nb -> c, d", "one arrow for each edge"}, {"a -> b\nb -> c\nc d", "no arrow"}});
}

TEST(TableTest, WhatSurroundsTheEdgesIsLeftOut) {
  ExpectEdges("a>b b>c ",
              {"- a -> b\n* b -> c", "1. a -> b\n2) b -> c", "a -> b : uses\nb -> c : calls",
               "graph TD\n  a -->|yes| b\n  b --> c", "| a | b |\n| b | c |\n",
               "upstream,downstream\na,b\nb,c", "Chart,,\nParent,Child,Note\na,b,\"x\ny\"\nb,c,z",
               "┌─────┬─────┐\n│ src │ dst │\n│ int │ int │\n├─────┼─────┤\n│ a   │ b   │\n"
               "│ b   │ c   │\n└─────┴─────┘\n"});
  ExpectEdges("1>2 2>3 ", {"1 2 -- x\n2 3 -- y\n"});
  ExpectEdges("a>b b ", {"From | To\n--- | ---\na | b\nb | \n"});
}

TEST(TableTest, ALikelyOtherReadingIsNamed) {
  for (const auto& [text, advice] : std::vector<std::pair<std::string, std::string>>{
           {"node1,node2\na,b\n", "--header"},
           {"1|\n2|1\n3|1\n", "--reverse"},
           {"id,manager_id\n1,\n2,1\n", "--columns manager_id,id"},
           {"from,to\nNA,1\n1,2\n", "--null=NA"},
           {"a -> b 3\nb -> c 4\n", "--columns 1,3"},
           {"a > b\nb > c\n", "if it is an arrow"},
           {" a | b\n---+---\n x | y\n y | li", "truncated"},
           {"+---+---+\n| a | b |\n+---+---+\n| x | y |\n", "truncated"}}) {
    EXPECT_THAT(NotesOn(text), HasSubstr(advice));
  }
  EXPECT_THAT(NotesOn("node1,node2\nnode2,node3\n"), Not(HasSubstr("--header")));
}

TEST(TableTest, OtherFormatsAreCalledByTheirNames) {
  ExpectRefusals({{"a:\n  - b\nb:\n  - c\n", "YAML"},
                  {"SPDXVersion: SPDX-2.3\nDataLicense: CC0-1.0\n", "tag-value"},
                  {"nodedef>name VARCHAR,label VARCHAR\na,A\n", "GDF"},
                  {"[INFO] digraph \"g\" {\n[INFO] }\n", "Maven"},
                  {"app v1\n├── a v1\n└── b v2\n", "tree"},
                  {"Loading: 0 packages\ndigraph g {\n a -> b;\n}\n", "above the DOT"},
                  {"| from | to |\n|-|-|\n| a | b |\n\n| from | to |\n|-|-|\n", "second table"}});
}

// NOLINTEND(bugprone-suspicious-missing-comma)

TEST(AdjacencyTest, ARowIsAVertexAndAllThatItLeadsTo) {
  ExpectEdges("a>b a>c b>c c ",
              {"# note\na b c\nb c\nc", "a,b,c\nb,c,\nc,,",
               "a: b c\nb: c\nc:", "a: b, c\nb: c\nc:", "source;target\na;b;c\nb;c\nc"},
              {.format = "adjacency"});
  ExpectEdges("x:1>y:2 ", {"x:1 y:2", "x:1: y:2"}, {.format = "adjacency"});
}

TEST(DimacsTest, ArcsAndEdgesKeepTheirDirection) {
  ExpectEdges("1>2 3 ", {"c note\np sp 3 1\na 1 2 40\n", "p max 3 1\nn 1 s\nn 2 t\na 1 2 5"});
  ExpectEdges("1>2 2>1 ", {"p edge 2 1\ne 1 2", "p col 2 2\ne 1 2"});
  EXPECT_THAT(ReadText("p max 3 1\nn 1 s\nn 2 t\na 1 2 5")->facts.roots, testing::ElementsAre("1"));
  ExpectRefusals({{"p sp 3 2\na 1 2 1", "truncated"},
                  {"p sp 2 1\na 1 3 1", "1 to 2"},
                  {"p sp 9999999999 0", "100 million"}});
}

}  // namespace
}  // namespace reach
