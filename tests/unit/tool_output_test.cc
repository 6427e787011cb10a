// What tools write: Mermaid, make's rules, matrices, lock files, bills, and DOT that means
// something else.

#include <map>

#include "tests/unit/graph_text.h"

namespace reach {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using testing::Pair;

// NOLINTBEGIN(bugprone-suspicious-missing-comma)

TEST(MermaidTest, EveryShapeAndLinkIsRead) {
  for (const char* shape : {"[Web app]", "(Web app)", "([Web app])", "[[Web app]]", "[(Web app)]",
                            "((Web app))", "(((Web app)))", ">Web app]", "{Web app}", "{{Web app}}",
                            "[/Web app\\]", "[\"Web<br/>app\"]", "[\"`Web\n app`\"]",
                            "[Web#32;app]:::hot", "@{ shape: rect, label: \"Web app\" }"})
    ExpectEdges("Web app>b ", {fmt::format("flowchart LR\n a{} --> b", shape)});
  for (const char* link :
       {"-->", " ---> ", "-.->", "==>", " --o ", " --x ", "-->|a \"|\" b|", " -- a-b --> ",
        "--text-->", " -. t ..-> ", " == t ==> ", " e1@--> ", "\n --> "})
    ExpectEdges("a-1>b.2 ", {fmt::format("graph TD;a-1{}b.2", link)});
  for (const char* link : {"---", "<-->", "o--o", "-.-", "-- t ---", "<== t ==>"})
    ExpectEdges("a>b b>a ", {fmt::format("graph\n a {} b", link)});
  ExpectEdges("a b ", {"graph LR\na ~~~ b"});
  ExpectEdges("a>b ", {"flowchart\tLR\n\ta --> b", "flowchart\tLR\na\t-->\tb"});
  ExpectEdges("flowchart>LR a --> b>c ", {"flowchart\tLR\na --> b\tc"});
  ExpectEdges("a>c a>d b>c b>d c>e d>e ", {"graph LR\na & b --> c & d --> e"});
  ExpectEdges("a>b:calls ", {"graph LR\na -- calls --> b"}, {.kind_from = "label"});
}

TEST(MermaidTest, WhatIsNoEdgeIsLeftOut) {
  ExpectEdges("a>b ",
              {"# Title\n\nSome words.\n\n```mermaid\ngraph TD\n a --> b\n```\n\nc --> d\n",
               "```\nflowchart\na-->b\n```", "---\ntitle: x --> y\n---\nflowchart TB\n a --> b",
               "%%{init: {\n \"theme\": \"dark\"\n}}%%\ngraph LR\n%% c --> d\na --> b",
               "graph LR\nsubgraph one [One]\n direction TB\n a e1@--> b\nend\ne1@{ animate: true "
               "}\nstyle a fill:#f9f,stroke:#333;\n"
               "classDef hot fill:#f00\nclass a,b hot\nlinkStyle 0 stroke:red\nclick a "
               "\"x;y\"\naccTitle: It's c"});
  EXPECT_THAT(NotesOn("graph LR\nsubgraph s\na\nend\nb --> s"),
              HasSubstr("do not lead to their members"));
  ExpectRefusals(
      {{"sequenceDiagram\n a->>b: hi", "sequenceDiagram"},
       {"```mermaid\nstateDiagram-v2\n a --> b\n```", "stateDiagram-v2"},
       {"graph LR\n a --> b c", "line 2: \"c\" is no syntax"},
       {"graph LR\n a[x --> b", "no end"},
       {"graph LR\n a -->", "truncated"},
       {"graph LR\nsubgraph s\n a --> b", "truncated"},
       {"```mermaid\ngraph LR\na-->b\n```\n```mermaid\ngraph LR\nc-->d\n```", "2 diagrams"}});
}

TEST(MakeTest, RulesAreReadAsMakeDoes) {
  ExpectEdges("a b.o>c$#.h a b.o>C:\\x.h ",
              {"a\\ b.o: c$$\\#.h \\\n C:\\x.h # note\n\nc$$\\#.h:\n"});
  ExpectEdges("a.o>c a.d>c ", {"a.o a.d: c\n", "a.o \\\n a.d: | c\n"});
  ExpectRefusals(
      {{"a.o: b \\\n", "truncated"}, {"a.o: b\n\tcc b\n", "recipe"}, {"a.o: $(B)\n", "variable"}});
  ExpectRefusals({{"a: b \\\n", "--format make"}}, {.format = "adjacency"});
}

TEST(MakeTest, AProgramThatIsBuiltInOneStepHasARule) {
  ExpectEdges("prog>a.c prog>a.h ", {"prog: a.c a.h\n"});
}

TEST(MatrixTest, ACellMayBeAWordOrATick) {
  ExpectEdges("a>b b>y ", {",a,b,y\na,no,yes,no\nb,N,N,Y\ny,,,", "n,a,b,y\na,,yes,\nb,,,✓\ny,,,",
                           "source,a,b,y\na,0,1,0\nb,0,0,1\ny,0,0,0"});
  ExpectRefusals({{",a,b\na,,calls\nb,,", "yes or no in the matrix"}});
}

TEST(MatrixTest, ACellIsAnEdgeFromItsRowToItsColumn) {
  ExpectEdges(
      "b>a c ",
      {",a,b,c\na,0,0,0\nb,2.5,0,0\nc,0,0,0", "from\ta\tb\tc\nb\t1\t\t\na\t\t\t\nc\t\t\t",
       "  a b c\na 0 0 0\nb 1 0 0\nc 0 0 NA", "\"\";a;b;c\na;0,0;0;0\nb;TRUE;0;0\nc;0;0;0"});
  ExpectEdges("b>a ", {"|   | a | b |\n|---|:-:|---|\n| a | 0 |   |\n| b | x | 0 |\n",
                       "```\n||**a**|b|\n|-|-|-|\n|**a**|0|0|\n|**b**|1|0|\n```\n",
                       "uses | a | b\n---|---|---\na | 0 | 0\nb | 1 | 0\n"});
  ExpectEdges("1>2 ", {",source,target\n0,1,2"});
  ExpectEdges("0>1 1>2 2>1 ", {"0 1 2\n1 2 5\n2 1 7"});
  ExpectEdges("x>b a ", {",a,b\nx,0,1"}, {.format = "matrix"});
  ExpectRefusals({{",a,b,c\na,0,1,0\n", "truncated"}, {",a,b\nx,0,1\n", "--format matrix"}});
}

TEST(LockTest, NpmResolvesAsNodeDoes) {
  const auto lock = ReadText(R"({"lockfileVersion": 3, "packages": {
    "": {"name": "top", "workspaces": ["apps/*"], "devDependencies": {"ts": "*"}},
    "apps/web": {"version": "1", "dependencies": {"@s/a": "*", "lib": "*", "gone": "*"}},
    "apps/web/node_modules/@s/a": {"version": "2", "peerDependencies": {"ts": "*", "absent": "*"}},
    "node_modules/@s/a": {"version": "2"},
    "node_modules/lib": {"link": true, "resolved": "../lib"},
    "../lib": {"version": "3", "optionalDependencies": {"ts": "*"}},
    "node_modules/ts": {"version": "5", "dev": true}}})")
                        .value();
  EXPECT_THAT(lock.items,
              ElementsAre("top>web@1", "top>ts@5:dev", "web@1>@s/a@2#apps/web/node_modules/@s/a",
                          "web@1>lib@3", "@s/a@2#apps/web/node_modules/@s/a>ts@5:dev",
                          "@s/a@2#node_modules/@s/a"));
  EXPECT_THAT(lock.facts.roots, ElementsAre("top", "web@1"));
  EXPECT_THAT(lock.notes, HasSubstr("\"gone\""));
  ExpectRefusals({{R"({"lockfileVersion": 1, "dependencies": {}})", "--lockfile-version 3"}});
}

TEST(LockTest, CargoTellsPackagesApartByVersionAndSource) {
  const std::string others =
      "[[package]]\nname = 'b'\nversion = '1'\nsource = 'git+x#abc'\n[[package]]\nname = "
      "'b'\nversion = '2'\nsource = 'r'\n";
  const auto with = [&](const char* need) {
    return fmt::format("[[package]]\nname = 'a'\nversion = '1'\ndependencies = ['{}']\n{}", need,
                       others);
  };
  ExpectEdges("a@1>b@1 b@2 ", {with("b 1"), with("b 1 (git+x)")});
  EXPECT_THAT(ReadText(with("b 2"))->facts.roots, ElementsAre("a@1"));
  ExpectRefusals({{with("b"), "several"},
                  {with("c"), "not in the file"},
                  {"version = 9\n" + others, "version 9"},
                  {"[[package]]\nname = 'a'\nversion = '1'\npython-versions = '*'\n", "Poetry"},
                  {"[[package]]\n" + absl::StrJoin(std::vector(9999, 1), ".") + " = 1", "nested"}});
}

TEST(LockTest, AnExtraOfUvShipsOnlyIfWhatShipsAsksForIt) {
  std::string text = R"(version = 1
[[package]]
name = "app"
source = { editable = "." }
dependencies = [{ name = "web", extra = ["tls"] }]
[package.dev-dependencies]
test = [{ name = "web", extra = ["mock"] }]
[[package]]
name = "web"
source = { registry = "r" }
[package.optional-dependencies]
tls = [{ name = "ssl" }]
mock = [{ name = "fake" }]
)";
  for (const char* name : {"ssl", "fake"})
    text += fmt::format("[[package]]\nname = '{}'\nsource = {{ registry = 'r' }}\n", name);
  ExpectEdges("app>web app>web:dev web>ssl:optional web>fake:dev ", {text});
}

TEST(LockTest, TheNeedsInTheManifestOfUvHangOnAVertexOfTheirOwn) {
  const auto lock = [](const std::string& manifest) {
    return "version = 1\n[manifest]\n" + manifest + R"(
[[package]]
name = "a"
source = { editable = "a" }
[package.optional-dependencies]
x = [{ name = "b", version = "1" }]
[[package]]
name = "b"
version = "1"
source = { registry = "r" }
[[package]]
name = "b"
version = "2"
source = { registry = "r" }
)";
  };
  const std::string needs = "[{ name = 'a' }, { name = 'b' }, { name = 'c', marker = 'never' }]";
  const std::string workspace = lock("members = ['a']\ndependency-groups.test = " + needs);
  ExpectEdges("a>b@1:optional .>a:dev .>b@1:dev .>b@2:dev ",
              {workspace, lock("members = ['a']\nrequirements = " + needs)});
  EXPECT_THAT(ReadText(workspace)->facts.roots, ElementsAre("a", "."));
  ExpectEdges("a>b@1:optional .>a b@2 ", {lock("requirements = [{ name = 'a', extras = ['x'] }]")});
  ExpectEdges("a>b@1:dev .>a b@2 ", {lock("requirements = [{ name = 'a' }]")});
  ExpectEdges("a>b@1:optional b@2 . ", {lock("requirements = [{ name = 'c' }]\nexcludes = ['c']")});
  ExpectRefusals({{lock("requirements = [{ name = 'c' }]"), "truncated"},
                  {"lock-version = '1.0'\n[[packages]]\nname = 'a'\n", "pylock.toml"}});
}

TEST(DbtTest, AnEdgeLeadsFromParentToChild) {
  ExpectEdges("source.p.s>model.p.m model.p.m>test.p.t:dev ",
              {R"({"metadata": {"dbt_schema_version": "x/manifest/v12.json"},
    "sources": {"source.p.s": {"name": "s"}}, "nodes": {"model.p.m": {"depends_on": {"nodes": ["source.p.s"], "macros": ["macro.x"]}}},
    "parent_map": {"model.p.m": ["source.p.s"], "test.p.t": ["model.p.m"]}})"});
}

TEST(MermaidTest, ADecisionIsNoDot) {
  ExpectEdges("A>Ok Ok>C ", {"graph TD\n A --> B{Ok}\n B -->|Yes| C",
                             "graph TD\nA .-> B{Ok}\nB-->C\nclassDef x a:b;c-d:e;"});
}

TEST(MermaidTest, AMissingEndSwallowsNothing) {
  for (const char* text : {"A[Start --> B\n B --> C[End]", "A[5\" disk] --> B\n B --> C[3\" disk]",
                           "A -- B\n B -- C\n C --> D"})
    ExpectRefusals({{std::string("flowchart LR\n") + text, "has no end"}});
  ExpectRefusals({{"venn-beta\n set A\n set B", "only a flowchart"}});
}

TEST(MermaidTest, DashesInTheTextOfALinkMakeNoNode) {
  ExpectRefusals({{"graph LR\nA -- push --force --> B", "is no syntax"},
                  {"graph LR\nA == p == q ==> B", "is no syntax"}});
}

TEST(MermaidTest, AFenceIsFoundAnywhereButInARow) {
  const std::string prose = absl::StrJoin(std::vector<std::string>(500, "Some more words."), "\n");
  ExpectEdges("a>b ", {prose + "\n```mermaid\ngraph LR\na-->b\n```",
                       "Words.\n\n```{mermaid}\ngraph LR\na-->b\n```"});
  ExpectEdges("a>b b>c ```mermaid x>b ", {"a\tb\nb\tc\n```mermaid x\tb"});
  const std::string rows = absl::StrJoin(std::vector<std::string>(30, "a,b,c\n"), "");
  const std::string cell = "\"See\n```mermaid\ngraph LR\nx-->y\n```\n\"";
  EXPECT_EQ(ReadText("source,target,text\n" + rows + "b,c," + cell).value().items.back(), "b>c");
}

TEST(MermaidTest, StatementsWithoutTheFirstLineAreNoArrows) {
  ExpectRefusals({{"A[Start] --> B[Go]\nB --> C", "flowchart TD"},
                  {"A -- yes --> B\nB --> C", "flowchart TD"}});
  ExpectEdges("f(x)>g(x) g(x)>h ", {"f(x) --> g(x)\ng(x) --> h"});
  ExpectEdges("a>a[0] b>b[0] ", {"a --> a[0]\nb --> b[0]"});
  ExpectEdges("a>web[tls] b>web ", {"a --> web[tls]\nb --> web"});
}

TEST(RecognitionTest, ListsThatResembleOtherFilesAreRead) {
  ExpectEdges("app>main.o ", {"app -> main.o : links"});
  ExpectEdges("[a].[b]>[a].[c] ", {"[a].[b];[a].[c]"});
  ExpectEdges("a>Classpath - b ", {"from,to\na,Classpath - b"});
  ExpectEdges("1>2 2>3 3>1 ", {"\"1\",\"2\",\"3\"\n\"2\",\"3\",\"1\"\n\"3\",\"1\",\"4\""});
}

TEST(RecognitionTest, OtherFilesThatResembleListsAreNot) {
  ExpectEdges("1>2 2>3 ", {"id,1,2,3\n1,0,1,0\n2,0,0,1\n3,0,0,0"});
  ExpectEdges("a.cmo>b.cmi ", {"a.cmo : b.cmi"});
  ExpectEdges("app>my dir/a.rs ", {"app: my\\ dir/a.rs"});
  ExpectRefusals({{"netbase\n  Breaks: ebtables", "apt-cache dotty"}});
  ExpectRefusals({{"Flask==2.0\n  Jinja2==3.0\n    MarkupSafe==2.0", "pipdeptree"}});
  ExpectRefusals({{"all: a.o\n\tcc a.o -o all", "a recipe"}});
  ExpectRefusals({{"a.o: a.c\na.o: CFLAGS=-O2", "a variable"}});
}

TEST(BillTest, XmlSaysTheSameAsJson) {
  const auto bill =
      ReadText(
          R"(<bom xmlns="urn:x"><metadata><tools><components><component><name>tool</name></component></components></tools>
    <component bom-ref="r"><name>app</name></component></metadata>
    <components><component bom-ref="a"><supplier><name>other</name></supplier><group>org.x</group><name> lib </name><version>1</version>
      <properties><property name="cdx:maven:package:test">true</property></properties>
      <components><component><name>part</name></component></components></component></components>
    <dependencies><dependency ref="r"><dependency ref="a"/><provides ref="a"/></dependency></dependencies></bom>)",
          {.name_by = "package"})
          .value();
  EXPECT_THAT(bill.items, ElementsAre("app>org.x:lib@1:dev", "org.x:lib@1>part:contains"));
  EXPECT_THAT(bill.notes, HasSubstr("provides"));
}

TEST(BillTest, APackageIsNamedAsItsEcosystemDoes) {
  for (const auto& [fields, name] : std::map<std::string, std::string>{
           {R"("group": "@types")", "@types/a@1 "},
           {R"("purl": "pkg:npm/%40types/a@1?x=y/z")", "@types/a@1 "},
           {R"("purl": "pkg:npm/%40types/aliased@1")", "@types/aliased@1 "},
           {R"("group": "@alias", "purl": "pkg:npm/b@1")", "b@1 "},
           {R"("purl": "pkg:npm/A@1")", "a@1 "},
           {R"("purl": "pkg:npm/a@file:../libs/b")", "a@1 "},
           {R"("purl": "pkg:npm/@types/a@1")", "@types/a@1 "},
           {R"("purl": "pkg:maven/junit/a@1")", "junit:a@1 "},
           {R"("group": "debian", "purl": "pkg:deb/debian/a@1")", "a@1 "},
           {R"("group": "x.y", "purl": "pkg:composer/x.y/a@1")", "x.y/a@1 "}}) {
    const std::string bill =
        R"({"bomFormat": "CycloneDX", "components": [{"name": "a", "version": "1", )" + fields +
        "}]}";
    ExpectEdges(name, {bill}, {.name_by = "package"});
    ExpectEdges("a@1 ", {bill});
  }
}

TEST(NamingTest, TwinsGetASuffixAndAnArgumentHasItsMatches) {
  const std::string text =
      R"(digraph { 1 [label=a]; 2 [label=a]; 3 [label="a#1"]; 4 [label=b]; 5 })";
  ExpectEdges("a#1# a#2 a#1 b 5 ", {text}, {.name_by = "package"});
  EXPECT_THAT(ReadText(text, {.arguments = {"a", "b", "1", "z"}})->facts.meanings,
              ElementsAre(Pair("a", ElementsAre("1", "2")), Pair("b", ElementsAre("4"))));
}

TEST(ToolDotTest, WhatIsNoDependencyIsLeftOutAndNamed) {
  const std::string conflict = "{ concentrate=true; a -> b; b -> c [color=springgreen] }";
  ExpectEdges("a>b ", {"digraph packages " + conflict,
                       "digraph { subgraph clusterLegend { legendNode0 -> legendNode1 } a -> b }"});
  ExpectEdges("a>b b>c ", {"digraph other " + conflict});
  EXPECT_THAT(NotesOn("digraph packages " + conflict), HasSubstr("conflicts"));
  const std::string bazel = R"(digraph mygraph { "//:a" -> "//:b\n@x//:c\n...and 7 more items" })";
  ExpectEdges("//:a>//:b //:a>@x//:c ", {bazel});
  EXPECT_THAT(NotesOn(bazel), AllOf(HasSubstr("merged"), HasSubstr("`impact` is wrong")));
  EXPECT_THAT(
      NotesOn(R"(digraph "g:a:jar:1" { "g:a:jar:1" -> { "g:b:jar:1:compile" "g:c:jar:1:test" } })"),
      HasSubstr("Maven"));
  EXPECT_THAT(
      ReadText("digraph g { node [style=filled fillcolor=lightgray]; a -> b; b [peripheries=2] }")
          ->facts.roots,
      testing::IsEmpty());
}

TEST(ToolDotTest, WhatConflictsIsNoRoot) {
  const auto apt = ReadText(R"(digraph packages { concentrate=true; libc -> libgcc; libgcc -> libc;
    libc -> nscd [color=springgreen]; nscd -> libc; nscd -> audit; jq -> libjq })");
  EXPECT_THAT(apt->facts.roots, ElementsAre("libc", "jq"));
}

TEST(ToolDotTest, MavenIsWarnedOfInAnyFormat) {
  EXPECT_THAT(NotesOn("1 g:a:jar:1\n2 g:b:jar:1:compile\n3 g:c:jar:1:test\n#\n1 2\n1 3\n"),
              HasSubstr("Maven"));
  EXPECT_THAT(NotesOn("1 a\n2 fe80::1:2:3\n3 c\n#\n1 2\n1 3\n"), Not(HasSubstr("Maven")));
}

TEST(ToolDotTest, NoLongWordReachesAMessageOfCgraph) {
  const std::string word(1000, 'w');
  ExpectEdges(word + " ", {"digraph { " + word + " }"});
  ExpectRefusals({{"digraph { } " + word + word, "cannot be read"},
                  {"digraph { 1" + word + word + " }", "double quotes"},
                  {"digraph {\n# 1 \"" + word + word + "\"\n -> }", "cannot be read"}});
}

TEST(MisreadTest, NoEntityVanishesFromAnAttribute) {
  const auto with = [](const char* declarations, const char* id) {
    return fmt::format(
        R"(<!DOCTYPE graphml SYSTEM "x.dtd" [{}]><graphml><graph><node id="{}"/></graph></graphml>)",
        declarations, id);
  };
  ExpectEdges("a&b ", {with("", "a&amp;&#98;"), with("<!ENTITY e 'b'>", "a&amp;&e;")});
  ExpectRefusals({{with("", "a&uuml;"), "uuml"}, {with("<!ENTITY e '&uuml;'>", "a&e;"), "uuml"}});
  EXPECT_THAT(NotesOn(R"(<gexf><graph><node id="a"/><node id="b" pid="a"/></graph></gexf>)"),
              HasSubstr("parents"));
}

TEST(MisreadTest, JsonIsReadAsItsWritersMeanIt) {
  ExpectEdges(
      "NaN>b ",
      {R"([{"source": "NaN", "target": "b", "w": [NaN, -Infinity, 1e999, 123456789012345678901234567890]}])",
       "// note\n/* and\nmore */ {\"NaN\": [\"b\"]}",
       R"([{"data": {"id": "b"}}, {"data": {"source": "NaN", "target": "b"}}])"});
  ExpectEdges("123456789012345678901234567890>1 ", {"[[123456789012345678901234567890, 1]]"});
  const std::string nodes = R"({"nodes": [{"id": 1}, {"id": 2}], "links": [)";
  ExpectEdges("1>2 ", {nodes + R"({"source": 0, "target": 1}]})",
                       nodes + R"({"source": 1, "target": 2}]})"});
  ExpectEdges("1>2 2>1 ", {nodes + R"({"source": 1, "target": 2, "directed": false}]})"});
  EXPECT_THAT(NotesOn(R"([{"source": "a", "target": NaN}])"), HasSubstr("no edge (1)"));
}

TEST(MisreadTest, ANumberInJsonIsOneVertexHoweverItIsSpelled) {
  const std::string table =
      R"({"nodes": [{"id": 5}, {"id": NaN}, {"id": 6}, {"id": 7}], "links": [
          {"source": 5, "target": NaN}, {"source": 6, "target": 5.0}, {"source": 7, "target": 6.0}]})";
  ExpectEdges("6>5 7>6 ", {table});
  ExpectEdges("3>2.0 2.0>1.5 ", {"[[3, 2.0], [2, 1.5]]"});
  ExpectEdges("2>2.0 ", {R"([["2", "2.0"]])"});
  ExpectEdges("1>2.0 2.0>3.0 ",
              {R"({"1": [2.0], "2": [3.0], "3": []})", R"({"1": [2.0], "2.0": [3], "3.0": []})"});
  ExpectEdges("1>2 2.0>1 ", {R"({"1": [2], "2": [], "2.0": [1]})"});
  ExpectEdges("0.0>1.0 1.0>2.0 ", {R"({"nodes": [{"id": 0.0}, {"id": 2.0}, {"id": 1.0}],
                                      "links": [[0, 1], [1, 2]]})"});
}

TEST(MisreadTest, PositionsHoldAmongEmptyCells) {
  ExpectEdges("a>b b>c ", {R"({"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}],
                               "links": [[0, 1.0], [1, 2.0], [2, NaN]]})",
                           R"({"nodes": [{"id": 1, "name": "a"}, {"name": "b"},
                                         {"id": 3, "name": "c"}], "links": [[0, 1], [1, 2]]})",
                           R"({"nodes": [{"id": 0, "name": "a"}, {"id": null, "name": "b"},
                                         {"id": 2, "name": "c"}], "links": [[0, 1], [1, 2]]})"});
  ExpectEdges("10>20 20>30 ", {R"({"nodes": [{"id": 10}, {"id": 20}, {"id": 30}],
                                   "links": [[0, 1], [1, 2], [2, NaN]]})"});
}

TEST(MisreadTest, ANodeWhoseIdIsNaNKeepsItsPosition) {
  ExpectEdges("a>b c ", {R"({"nodes": [{"id": 1, "name": "a"}, {"id": 2, "name": "b"},
                                      {"id": NaN, "name": "c"}], "links": [[1, 2], [2, NaN]]})"});
  ExpectEdges("a>b ", {R"({"nodes": [{"id": "a"}, {"id": NaN}, {"id": "b"}], "links": [[0, 2]]})",
                       R"({"directed": true, "nodes": [{"id": "a"}, {"id": null}, {"id": "b"}],
                           "adjacency": [[{"id": "b"}, {"id": null}], [{"id": "a"}], []]})"});
}

TEST(MisreadTest, StarsAreBoldOnlyAroundAWholeCell) {
  ExpectEdges("src/**>lib ",
              {"| | src/** | **lib** |\n|---|---|---|\n| src/** | 0 | 1 |\n| **lib** | 0 | 0 |\n"});
}

TEST(ForeignTest, EachIsCalledWhatItIs) {
  ExpectRefusals(
      {{"g:a:jar:1\n+- g:b:jar:1:compile\n|  \\- g:c:jar:1:compile\n", "Maven's tree"},
       {"+--- a:b:1 -> 2\n\\--- c:d:1 -> 2\n", "Gradle"},
       {"app@1 /x\n`-- b@1\n", "package-lock.json"},
       {"app v0.1.0 (/x)\nlib v1.0.0\n", "Cargo.lock"},
       {"Package: a\nStatus: install ok installed\nVersion: 1\nConffiles:\n  /etc/a 1\n", "dpkg"},
       {"example.com/app\ngolang.org/x/net v0.1.0\ngolang.org/x/sys v0.0.0-2022-ab\n",
        "go mod graph"},
       {"Package Version\n------- -------\nflask   2.0.1\nsix     1.16.0\nidna    3.4.0\n",
        "their versions"},
       {R"({"lockfileVersion": 1, "workspaces": {"": {"name": "a",},},})", "Bun"},
       {"\x1B[32ma\x1B[0m b\n", "color"},
       {"2024-01-01 12:00:00 INFO started\n2024-01-01 12:00:01 WARN slow\n", "log"},
       {"[project]\nname = \"a\"\n", "TOML"},
       {"a: [b, c]\nb: [c]\n", "YAML"},
       {"(1, 2)\n(2, 3)\n", "tuple"},
       {"a -> b, c\nb -> c, d\n", "one arrow for each edge"},
       {R"({"name": "a", "dependencies": {"b": "^1"}})", "package-lock.json"}});
  EXPECT_THAT(MessageOf(ReadText("a\n  Depends: b\n").status()),
              AllOf(HasSubstr("dotty"), Not(HasSubstr("--format"))));
  ExpectEdges("v1.0.0>v1.1.0 v1.1.0>v2.0.0 ", {"v1.0.0 v1.1.0\nv1.1.0 v2.0.0"});
  for (const std::string line :
       {"a v1.0.5 -> b v1.0.1\n", "a v1.0.5,b v1.0.1\n", "main -> v1.2.3\n", "app lib v1.2.3\n",
        "u1 v1 0.5 1.5\n", "lb v1.api.example.com\n", "v1.0.0rc1 v1.0.0\n"})
    EXPECT_TRUE(ReadText(line + line).ok()) << line;
  ExpectEdges("a>1.2.3 b>1.2.3 ", {"a 1.2.3\nb 1.2.3"});
  ExpectEdges("a>v1.2.3 b>v1.2.3 ", {"from to\na v1.2.3\nb v1.2.3"});
  ExpectEdges("a v1.0.0-rc1>b b v2.0.0+x>c ", {"a v1.0.0-rc1,b\nb v2.0.0+x,c"});
  ExpectEdges("a>b b>c ", {"a b -- new\nb c -- old\n", "'a','b'\n'b','c'\n"});
  ExpectEdges("it's, \"a\">2 b ", {"'it''s, \"a\"',2\n'b',NULL\n"});
  ExpectEdges("+- a>  Depends: b ", {"+- a\t\"  Depends: b\"\n"});
}

TEST(ForeignTest, WhatOnlyHasColumnsIsNoTable) {
  ExpectRefusals({{". a.h\n.. b.h\n. c.h\n", "cc -M"},
                  {"app 2\nlib {}\nlog {'w': 1}\nlib 0\nlog 0\n", "NetworkX"},
                  {"certifi == 2025.1\nflask >= 2.0, <3\n", "pip"},
                  {"six==1.16 \\\n    --hash=sha256:ab\nidna==3.4 ; os_name == 'nt' \\\n", "pip"},
                  {"Name: a\nVersion: 1\nRequires: b\nRequired-by: \n", "pipdeptree"},
                  {"adduser: passwd\napt: libc6 (>= 2.34), gpgv | gpgv2\n", "dotty"},
                  {"NAME   VERSION  TYPE\ndebug  2.6.9    npm\n", "syft -o"},
                  {"cc_binary rule //p:a\nsource file @x//p:a.cc\n", "--output graph"},
                  {"0 //p:a\n1 //p:b\n", "--output graph"},
                  {"[package]\nname=\"a\"\n", "Cargo.lock"},
                  {"Listing...\napt/stable 2.6 amd64\n", "dotty"},
                  {"\tlinux-vdso.so.1 (0x1)\n\tlibc.so.6 => /lib/libc.so.6 (0x2)\n", "ldd"}});
  ExpectRefusals({{"direction: right\na -> b\n", "an arrow"}}, {.format = "adjacency"});
  ExpectEdges("a==1>b==2 b==2>c==3 ", {"a==1 b==2\nb==2 c==3", "a==1,b==2\nb==2,c==3",
                                       "a==1;b==2\nb==2;c==3", "a==1 -> b==2\nb==2 -> c==3"});
  ExpectEdges("a==1>b==2 b==2>c==3 ", {"b==2 <- a==1\nc==3 <- b==2", "a==1; b==2\nb==2; c==3"});
  ExpectEdges("a>b>=2 c>b>=2 ", {"a|b>=2\nc|b>=2", "a->b>=2\nc->b>=2"});
  ExpectEdges("//p:a>//p:b //p:b>//p:c ", {"//p:a //p:b\n//p:b //p:c"});
  ExpectEdges("a>b ", {"package version depends_on\na 2.0 b", "[graph]\na b weight=1"});
  ExpectEdges("a==1>b>=2 ", {"[deps]\na==1 b>=2"});
  ExpectEdges("a>b ", {"digraph {\na -> b /*\n```mermaid\ngraph LR\nc --> d\n```\n*/ }"});
  ExpectEdges("1>2 2>3 ", {"1 2 {}\n2 3 {}"});
  ExpectEdges("users>v1 v1>{id} ", {"users v1\nv1 {id}"});
}

// NOLINTEND(bugprone-suspicious-missing-comma)

}  // namespace
}  // namespace reach
