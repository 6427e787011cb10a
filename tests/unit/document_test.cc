// The formats whose vertices have ids and labels.

#include "tests/unit/graph_text.h"

namespace reach {
namespace {

using testing::ElementsAre;

std::string Repeated(const std::string& text, int times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

TEST(DocumentTest, LabelsNameVerticesOnlyIfAllHaveTheirOwn) {
  const std::string labelled = "digraph { 1 [label=a]; 2 [label=b]; 1 -> 2 }";
  const std::string partly = "digraph { 1 [label=a]; 1 -> 2 }";
  const std::string clashing = "digraph { node [label=a]; 1 -> 2 }";
  ExpectEdges("a>b ", {labelled});
  ExpectEdges("1>2 ", {partly, clashing});
  ExpectEdges("1>2 ", {labelled}, {.name_by = "id"});
  ExpectEdges("a>2 ", {partly}, {.name_by = "label"});
  ExpectRefusals({{clashing, "both labelled \"a\""}}, {.name_by = "label"});
  ExpectEdges("b>a ", {labelled}, {.reverse = true});
}

TEST(DocumentTest, EachWayToSayAnEdgeIsHonored) {
  ExpectEdges("a>b ", {R"({"vertices":["a","b"],"edges":[["a","b"]]})", R"({"edges":[["a","b"]]})",
                       R"([{"src":"a","dst":"b"},{"src":"b","dst":null}])",
                       "```dot\ndigraph { a -> b }\n```\n", "```json\n{\"a\": [\"b\"]}\n```",
                       R"(graph [ edge [ source "a" target "b" directed 1 ] ])"});
  ExpectEdges("a>b b>a ",
              {R"(graph [ edge [ source "a" target "b" directed 0 ] directed 1 ])",
               R"({"options":{"type":"undirected"},"edges":[{"source":"a","target":"b"}]})"});
  ExpectRefusals(
      {{R"({"a":[["b",3]]})", "more than names"}, {"[[0,1,0],[0,0,1],[0,0,0]]", "matrix"}});
}

TEST(DotTest, TheWholeGrammarIsRead) {
  ExpectEdges(
      "a>b a>c b>d c>d e ",
      {"digraph{a->{b c}->d:port:n[color=red];e}",
       "// note\n# 1 \"x\"\n/* { */ STRICT DiGraph \"g\"\n{\r\nrankdir=LR; a -> b; a -> b\r\n"
       "subgraph s { b; c } a -> c; subgraph s {} -> \"\" + \"d\"; <e> }",
       "//note\ndigraph g\n\n{ a -> b, c; b, c -> d; \"\\\ne\" }",
       "digraph { a -> { b c } } digraph { b -> d c -> d e }"});
  ExpectEdges("a>b b>a ", {"graph { a -- b }"});
  ExpectEdges("x y>2 ", {R"(digraph { 1 [label="x\ny\l"]; 2 [label="\N "]; 1 -> 2 })"});
  ExpectEdges("é>%1 ", {"digraph { charset=latin1; \"\xE9\" -> \"%1\" }"});
  ExpectEdges("//a:x>//b:y //b:y>//c ", {"//a:x //b:y\n//b:y //c"});
  EXPECT_THAT(NotesOn("digraph { a -> b [dir=back] }"), testing::HasSubstr("--reverse"));
}

TEST(DotTest, ALargeGraphFindsEachNodeAgain) {
  constexpr int kNodes = 5000;
  std::string edges;
  std::vector<std::string> expected;
  for (int i = 0; i < kNodes; ++i) {
    edges += fmt::format("v{} -> {{v{}}} [color=c{}]\n", i, i * 7 % kNodes, i);
    expected.push_back(fmt::format("v{}>v{}", i, i * 7 % kNodes));
  }
  auto graph = ReadText(fmt::format("strict digraph {{ subgraph s {{ {0} }} {0} }}", edges));
  std::ranges::sort(graph.value().items);
  std::ranges::sort(expected);
  EXPECT_EQ(graph->items, expected);
}

TEST(DotTest, BadOrEndlessTextIsRefusedAndHarmsNoLaterOne) {
  std::string many;
  for (int i = 0; i < 5000; ++i) many += fmt::format(" v{}", i);
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"digraph {\na -> b\nb -> -> c }", "line 3"},
           {"digraph { a -- b }", "syntax error"},
           {"digraph { a -> b } c", "syntax error"},
           {"digraph { a -> b", "truncated"},
           {"digraph { a -> \"b }", "truncated"},
           {"digraph { a -> 2b }", "double quotes"},
           {"digraph {" + Repeated("{", 300) + Repeated("}", 301), "nested more than 256"},
           {"digraph { a" + Repeated(" -> a", 20000) + "}", "split the statement"},
           {fmt::format("digraph {{ {{{0}}} -> {{{0}}} }}", many), "too large a graph"}}) {
    ExpectRefusals({{text, cause}});
    ExpectEdges("a>b ", {"digraph { a -> b }"});
  }
}

TEST(XmlTest, GraphMlAndGexfSayHowEachEdgeGoes) {
  ExpectEdges(
      "a>b b>c c>b d ",
      {R"(<graphml><graph edgedefault="directed"><edge source="a" target="b"/><node id="d"/>
                  <edge source="b" target="c" directed="false"/></graph></graphml>)",
       R"(<?xml version="1.0"?><gexf><graph><nodes><node id="1" label="a"/><node id="2" label="b"/>
                  <node id="3" label="c"><nodes><node id="4" label="d"/></nodes></node></nodes><edges>
                  <edge source="1" target="2" type="directed"/><edge source="2" target="3"/></edges></graph></gexf>)"});
  ExpectEdges(
      "é>b & c Group ",
      {"<?xml version='1.0' encoding='windows-1252'?><graphml xmlns:y='y'><graph "
       "edgedefault='directed'>"
       "<node id='n0'><data key='d'><y:GroupNode><y:NodeLabel>Group</y:NodeLabel></y:GroupNode>"
       "<y:GroupNode><y:NodeLabel>Closed</y:NodeLabel></y:GroupNode></data><graph>"
       "<node id='n0::n0'><data "
       "key='d'><y:ShapeNode><y:NodeLabel>\xE9<y:LabelModel/>\n</y:NodeLabel>"
       "</y:ShapeNode></data></node></graph></node>"
       "<node id='n1'><data key='d'><y:NodeLabel/><y:NodeLabel>b &amp; "
       "c</y:NodeLabel></data></node>"
       "<edge source='n0::n0' target='n1'><data key='e'><y:EdgeLabel>x</y:EdgeLabel></data></edge>"
       "</graph></graphml>"});
}

TEST(XmlTest, EntitiesAreNeitherFetchedNorMultiplied) {
  std::string laughs = "<!DOCTYPE g [<!ENTITY e0 'ha'>";
  for (int i = 1; i < 12; ++i)
    laughs += fmt::format("<!ENTITY e{} '{}'>", i, Repeated(fmt::format("&e{};", i - 1), 10));
  ExpectRefusals(
      {{"<!DOCTYPE g [<!ENTITY x SYSTEM 'names.txt'>]><graphml>&x;</graphml>", "never read"},
       {laughs + "]><graphml>&e11;</graphml>", "amplification"},
       {"<graphml>" + Repeated("<a>", 300), "nested more than 256"},
       {"<graphml><graph><node id='a'/>", "truncated"},
       {"<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"},
       {"<?xml version='1.0'?><svg/>", "not GraphML, GEXF or CycloneDX"}});
  ExpectEdges(
      "a ",
      {"<!DOCTYPE graphml SYSTEM 'graphml.dtd'><graphml><graph><node id='a'/></graph></graphml>"});
}

TEST(GmlTest, GraphsAreUndirectedUnlessTheySayOtherwise) {
  const std::string rest =
      R"(node [ id 1 label "&#233;&amp;&uuml;" graphics [ id 9 ] ] node [id 2 label "b"] edge [source 1 target 2])";
  ExpectEdges("é&ü>b ", {"Creator \"x\"\nVersion 2\ngraph\n[\n# note\n" + rest + " directed 1 ]"});
  ExpectEdges("é&ü>b b>é&ü ", {"graph[" + rest + "]"});
  ExpectRefusals({{"graph [ " + rest, "truncated"},
                  {"graph [ node [ label \"a\" ] ]", "no id"},
                  {"graph [" + Repeated(" a [", 300), "nested more than 256"}});
}

TEST(PajekTest, EverySectionIsRead) {
  const std::string vertices =
      "% note\n*Network x\n*Vertices 4\n1 \"a b\" 0.1 0.2\n2 c\n3 d\n4 e\n";
  ExpectEdges(
      "a b>c c>d d>c e ",
      {vertices + "*Arcs :1 \"x\"\n1 2 0.5\n*Edges\n2 3",
       vertices + "*arcslist\n1 2\n4\n*edgeslist\n2 3",
       vertices +
           "*Matrix\n0 1 0 0\n0 0 2 0\n0 1 0 0\n0 0 0 0\n*Partition p\n*Vertices 4\n1\n1\n2\n2"});
  ExpectRefusals({{"*Vertices 2\n*Arcs\n1 3", "from 1 to 2"},
                  {"*Vertices 2\n*Matrix\n0 1", "truncated"},
                  {"*Vertices 3\n1 a", "truncated"},
                  {"*Vertices 9999999999", "100 million"}});
}

TEST(TgfTest, ItIsToldFromAnEdgeListHoweverManyVerticesItHas) {
  ExpectEdges("app>my lib zip ",
              {"1 app\n2 my lib\n3 zip\n#\n1 2 compile", "a app\nb my lib\nc zip\n#\na b"});
  ExpectEdges("1>2 3 ", {"1\n2\n3\n#\n1 2"});
  ExpectEdges("1>2 2>3 2>1 ", {"1 2\n2 3\n#\n2 1"});
  std::string text;
  for (int i = 0; i < 30'000; ++i) text += fmt::format("{} name{}\n", i, i);
  EXPECT_EQ(ReadText(text + "#\n1 2\n")->items.at(0), "name1>name2");
  EXPECT_EQ(ReadText(text)->items.at(0), "0>name0");
}

TEST(JsonTest, EachShapeIsRecognized) {
  ExpectEdges(
      "a>7 c ",
      {R"({"a": [7], "c": []})",
       R"({"nodes": [{"id": "a"}, {"id": 7}, {"id": "c"}], "edges": [{"source": "a", "target": 7}]})",
       R"({"nodes": [{"name": "a"}, {"name": "7"}, {"name": "c"}], "links": [{"source": 0, "target": 1}]})",
       R"({"directed": true, "nodes": [{"id": "a"}, {"id": 7}, {"id": "c"}], "adjacency": [[{"id": 7}], [], []]})",
       R"({"elements": {"nodes": [{"data": {"id": "c"}}], "edges": [{"data": {"source": "a", "target": "7"}}]}})"});
  ExpectEdges(
      "(0, 1)>b b>(0, 1) ",
      {R"({"directed": false, "nodes": [], "links": [{"source": [0, 1], "target": "b"}]})"});
  ExpectEdges("nodes>links links>x ", {R"({"nodes": ["links"], "links": ["x"]})",
                                       R"([["nodes", "links"], {"from": "links", "to": "x"}])"});
  ExpectRefusals(
      {{R"({"name": "x"})", "\"name\" is no list"},
       {R"({"a": ["b")", "truncated"},
       {R"({"a": )" + Repeated("[", 300) + Repeated("]", 300) + "}", "nested more than 256"}});
}

TEST(BillOfMaterialsTest, EdgesLeadToWhatIsDependedOnOrContained) {
  for (const char* text :
       {R"({"bomFormat": "CycloneDX", "metadata": {"component": {"bom-ref": "0", "name": "app"}},
            "components": [{"bom-ref": "1", "name": "lib", "version": "1.2", "components": [{"name": "part"}]}, {"name": "spare"}],
            "dependencies": [{"ref": "0", "dependsOn": ["1", "1"]}, {"ref": "1"}]})",
        R"({"spdxVersion": "SPDX-2.3", "SPDXID": "D", "packages": [{"SPDXID": "0", "name": "app"},
            {"SPDXID": "1", "name": "lib", "versionInfo": "1.2", "hasFiles": ["2"]}, {"SPDXID": "3", "name": "spare"}],
            "files": [{"SPDXID": "2", "fileName": "part"}], "relationships": [
            {"spdxElementId": "0", "relationshipType": "DESCRIBED_BY", "relatedSpdxElement": "D"},
            {"spdxElementId": "1", "relationshipType": "RUNTIME_DEPENDENCY_OF", "relatedSpdxElement": "0"},
            {"spdxElementId": "2", "relationshipType": "CONTAINED_BY", "relatedSpdxElement": "1"},
            {"spdxElementId": "3", "relationshipType": "DEPENDS_ON", "relatedSpdxElement": "NOASSERTION"},
            {"spdxElementId": "3", "relationshipType": "VARIANT_OF", "relatedSpdxElement": "1"}]})"}) {
    ExpectEdges("app>lib@1.2 lib@1.2>part:contains spare ", {text});
    EXPECT_THAT(ReadText(text)->facts.roots, ElementsAre("app"));
  }
}

}  // namespace
}  // namespace reach
