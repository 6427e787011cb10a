#include <random>

#include "client/formats/export_writer.h"
#include "tests/unit/graph_text.h"

namespace reach {
namespace {

TEST(GraphFileTest, OrdinaryFilesGiveTheGraphOfTheirCleanTwin) {
  ExpectEdges(
      "a>b b>c#1 ",
      {"a b\nb c#1", "a\tb\r\n\r\nb\tc#1\r\n", "a,b\rb,c#1\r", " a ; b \n;\n b ; c#1 \n",
       "a|b\nb|c#1", "\"a\",\"b\"\n\"b\", \"c#1\"\n", "a\t\tb\nb\tc#1", "a,b,,\nb,c#1,,\n",
       "Source,Target\na,b\nSource,Target\nb,c#1", "DST;weight;Src\nb;0,5;a\nc#1;1,5;b",
       ",from,to\n0,a,b\n1,b,c#1", ":END_ID,:TYPE,:START_ID\nb,T,a\nc#1,T,b",
       "Links of May,,\n\nsource,target,note\na,b,\"two\nlines\"\nb,c#1",
       "sep=;\nfrom;to\na;b\nb;c#1", "# target source\nb a\nc#1 b", "a b {}\nb c#1 {'weight': 3}",
       "a b likes\nb c#1 knows", "node1 node2 weight\na b 1\nb c#1 2"});
  ExpectEdges("1>2 2>3 ", {"1 2 0,5\n2 3 1,5", "node_1,node_2\n1,2\n2,3",
                           "The links of May\n1 2\n2 3", "My links\nsource target\n1 2\n2 3"});
  ExpectEdges("New York>Boston, MA ",
              {"New York\tBoston, MA", "New York,\"Boston, MA\"", "from;to\nNew York;Boston, MA"});
  ExpectEdges("1>2 Main St ", {"1\t2 Main St"});
  ExpectEdges("0,0>0,1 ", {"0,0 0,1"});
}

TEST(GraphFileTest, OptionsOverrideTheGuess) {
  ExpectEdges("b>c ", {"x,Who,Whom\n1,b,c"}, {.columns = "who,whom"});
  ExpectEdges("b>c ", {"a b c d"}, {.columns = "2,3"});
  ExpectEdges("b>a ", {"a b"}, {.reverse = true});
  ExpectEdges("a>b b>a c>c ", {"a b\nc c"}, {.undirected = true});
  ExpectEdges("from>to ", {"from to"}, {.header = false});
  ExpectEdges("a>b ", {"x y\na b"}, {.header = true});
  ExpectEdges("1>2 ", {"1|2|0"}, {.format = "edges"});
  ExpectEdges("é>b ", {"\xE9 b"}, {.encoding = "windows-1252"});
}

TEST(GraphFileTest, PublishedFormatsKeepTheirMeaning) {
  ExpectEdges("1>2 2>1 3>4 ", {"Source,Target,Type\n1,2,Undirected\n3,4,Directed",
                               "# note\n1|2|0|bgp\n3|4|-1|bgp"});
  ExpectEdges("1>2 2>1 ",
              {"% sym unweighted\n% 1 2 2\n1 2", "# Undirected graph: x\n1\t2",
               "%%MatrixMarket matrix coordinate real symmetric\n% note\n2 2 1\n1 2 0.5"});
  ExpectEdges("1>2 ",
              {"% asym signed\n1 2 -1", "# Directed graph (each unordered pair once)\n1\t2"});
  ExpectEdges("left:1>right:1 right:1>left:1 ", {"% bip unweighted\n1 1"});
  ExpectEdges("A:1>B:1 ", {":START_ID(A),:END_ID(B)\n1,1"});
  ExpectEdges("-5>6 1>2 3>4 -1>2 ", {"% asym dynamic\n1 2 -1 100\n1 2 +1 20\n3 4 1 20\n5 6 -1 3"});
}

TEST(GraphFileTest, NothingIsSilentlyMisread) {
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"+ a b", "reach apply"},
           {"a: b c", "--format adjacency"},
           {"1 2 3 4\n2 3", "adjacency list"},
           {"1 2\n2 3 4", "file:2: a row has 3"},
           {"0 1 1\n0 0 1\n1 0 0", "adjacency matrix"},
           {"alpha beta\n1 2", "--header or --no-header"},
           {"a b\nfrom to\nc d", "--header or --no-header"},
           {"when,who,whom\n1,2,3", "--columns"},
           {"target,weight\na,1", "only one end"},
           {"a,b\nc,d\ne", "truncated"},
           {"a b\nZ\xFCrich b", "file:2: vertex name"},
           {"Z\xFCrich b", "--encoding"},
           {"\xD0\xCF\x11\xE0xxxx", "Excel"},
           {std::string("\1\0\0\0\0\0\0\0\0\0", 10), "binary"},
           {"%%MatrixMarket matrix array real general\n1 1", "dense"}}) {
    EXPECT_THAT(ReadText(text), IsInvalid(cause)) << text;
  }
  for (const char* text : {"%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2",
                           "% asym\n% 2 3 3\n1 2", "# Nodes: 3 Edges: 2\n1 2",
                           "\xFF\xFE"
                           "aabbc"}) {
    EXPECT_THAT(ReadText(text), Fails(absl::StatusCode::kDataLoss, "truncated")) << text;
  }
}

TEST(GraphFileTest, AnExportLeavesOrdinaryNamesAsTheyAre) {
  ExportWriter writer(ExportFormat::kTsv, "g");
  writer.AddEdge("source", "New York");
  writer.AddEdge("[x]", "target");
  writer.Finish();
  EXPECT_EQ(writer.Take(), "source\tNew York\n[x]\ttarget\n");
}

TEST(GraphFileTest, AnExportLoadsAsTheSameGraphWhateverTheNames) {
  const std::vector<std::string> pieces = {"a",
                                           "1",
                                           "2",
                                           " ",
                                           ",",
                                           ";",
                                           "|",
                                           "\t",
                                           "\n",
                                           "\"",
                                           "$'",
                                           "#",
                                           "%",
                                           "{",
                                           "[",
                                           "<?xml",
                                           ":",
                                           "->",
                                           "+",
                                           "?",
                                           "\\",
                                           "//",
                                           "source",
                                           "target",
                                           "node",
                                           "digraph",
                                           "graph",
                                           "sep=",
                                           "\xEF\xBB\xBF",
                                           "*vertices",
                                           "%PDF-",
                                           "é",
                                           "}",
                                           "BZh91AY&",
                                           "SQLite format 3",
                                           "NULL",
                                           "\\N",
                                           "parent",
                                           "child",
                                           "id",
                                           "=",
                                           "(",
                                           ")",
                                           ", ",
                                           "```",
                                           "--",
                                           "*edges",
                                           "p",
                                           "c",
                                           "@",
                                           "&amp;"};
  std::mt19937 random(1);
  const auto name = [&] {
    std::string text = pieces[random() % pieces.size()];
    while (random() % 2 == 0) text += pieces[random() % pieces.size()];
    return random() % 4 == 0 ? std::to_string(random() % 9) : text;
  };
  for (int round = 0; round < 30'000; ++round) {
    const auto format = static_cast<ExportFormat>(round % 3);
    const bool with_kinds = round % 2 == 1;
    ExportWriter writer(format, "g", with_kinds);
    std::multiset<std::array<std::string, 3>> written;
    while (written.empty() || random() % 2 == 0) {
      std::string any_kind = with_kinds ? name() : "";
      std::ranges::replace(any_kind, ',', ';');
      const auto& [from, to, kind] = *written.insert({name(), name(), any_kind});
      for (const std::string& end : {from, to}) writer.AddVertex(end, false, true);
      writer.AddEdge(from, to, kind);
    }
    writer.Finish();
    const std::string text = writer.Take();
    TextSource source(text, 1000);
    std::multiset<std::array<std::string, 3>> read;
    ASSERT_THAT(
        ReadGraphFile(
            source, "file", {.kind_from = with_kinds && format != ExportFormat::kDot ? "3" : ""},
            [](const std::string&) {},
            [&](OperationKind, Vertex from, Vertex to, const Traits& traits) {
              read.insert({from.ToString(), to.ToString(), std::string(traits.kind)});
              return absl::OkStatus();
            }),
        reachd::IsOk())
        << text;
    ASSERT_EQ(read, written) << text;
  }
}

}  // namespace
}  // namespace reach
