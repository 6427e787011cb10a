// The kinds that files give their edges.

#include "tests/unit/graph_text.h"

namespace reach {
namespace {

TEST(FileKindsTest, TheirColumnIsNoEndOfTheEdge) {
  ExpectEdges("a>b:x b>c:y ",
              {"source,kind,target\na,x,b\nb,y,c\n", "Kind,u,v\nx,a,b\ny,b,c\n",
               "Links\n\nto;from;kind\nb;a;x\nc;b;y\n",
               "| u | kind | v |\n|---|---|---|\n| a | x | b |\n| b | y | c |\n"},
              {.kind_from = "kind"});
  ExpectEdges("a>b:x b>c:y ", {"a x b\nb y c\n", "from,type,to\na,x,b\nb,y,c\n"},
              {.kind_from = "2"});
  ExpectEdges("b>a:x ", {"x a b\n"}, {.columns = "3,2", .kind_from = "1"});
}

TEST(FileKindsTest, AnEmptyCellIsTheDefault) {
  ExpectEdges("a>b b>c:y c>d ",
              {"a,b,\nb,c,y\nc,d,\n", "a b\nb c y\nc d\n", "a\tb\t\\N\nb\tc\ty\nc\td\t\n"},
              {.kind_from = "3"});
}

TEST(FileKindsTest, DocumentsHaveThemAsAttributes) {
  ExpectEdges(
      "a>b:x b>c ",
      {"digraph { a -> b [rel=x]; b -> c }",
       R"(graph [ directed 1 edge [ source "a" target "b" rel "x" ] edge [ source "b" target "c" ] ])",
       R"({"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b", "rel": "x"}, {"source": "b", "target": "c"}]})",
       R"([["a", "b", {"rel": "x"}], ["b", "c", {}]])",
       R"(<graphml><key id="d" for="edge" attr.name="rel"/><graph edgedefault="directed">
          <edge source="a" target="b"><data key="d"> x </data></edge><edge source="b" target="c"/></graph></graphml>)",
       R"(<gexf><graph defaultedgetype="directed"><attributes class="edge"><attribute id="0" title="rel"/></attributes>
          <edges><edge source="a" target="b"><attvalues><attvalue for="0" value="x"/></attvalues></edge>
          <edge source="b" target="c"/></edges></graph></gexf>)"},
      {.kind_from = "rel"});
  ExpectEdges("a>b:x ", {R"(<graphml><key id="rel" for="edge"><default>x</default></key>
      <graph edgedefault="directed"><edge source="a" target="b"/></graph></graphml>)"},
              {.kind_from = "rel"});
}

TEST(FileKindsTest, WhatIsNotThereIsAnError) {
  ExpectRefusals({{"source,target\na,b\n", "column \"rel\""},
                  {"digraph { a -> b }", "no edge has the attribute"},
                  {"digraph { a -> b [rel=\"x,y\"] }", "without commas"},
                  {"a -> b\n", "needs columns or attributes"},
                  {R"({"bomFormat": "CycloneDX"})", "its own kinds"}},
                 {.kind_from = "rel"});
  ExpectRefusals({{"a b c\n", "cannot be an end"}}, {.columns = "1,2", .kind_from = "2"});
}

TEST(FileKindsTest, BillsStateTheirs) {
  ExpectEdges("r>a:dev r>b:optional r>c c>d:contains ", {R"({"bomFormat": "CycloneDX",
      "metadata": {"component": {"name": "r"}},
      "components": [{"name": "a", "scope": "optional", "properties": [{"name": "cdx:npm:package:development", "value": "true"}]},
                     {"name": "b", "scope": "optional"}, {"name": "c", "components": [{"name": "d"}]}],
      "dependencies": [{"ref": "r", "dependsOn": ["a", "b", "c"]}]})"});
  for (const auto& [type, edge] :
       std::map<std::string, std::string>{{"TEST_DEPENDENCY_OF", "b>a:dev "},
                                          {"BUILD_TOOL_OF", "b>a:build "},
                                          {"OPTIONAL_DEPENDENCY_OF", "b>a:optional "},
                                          {"PROVIDED_DEPENDENCY_OF", "b>a:peer "},
                                          {"CONTAINS", "a>b:contains "},
                                          {"RUNTIME_DEPENDENCY_OF", "b>a "}}) {
    ExpectEdges(edge, {R"({"spdxVersion": "SPDX-2.3", "relationships": [{"spdxElementId": "a",
        "relatedSpdxElement": "b", "relationshipType": ")" +
                       type + "\"}]}"});
  }
}

}  // namespace
}  // namespace reach
