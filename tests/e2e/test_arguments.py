"""@FILE, what is typed, and the hints about it."""

import csv
import json

import pytest

from harness import BIN, Server, clean_environment, pb, run

DEPS = "digraph { app -> libssl3 -> \"z@v1.2.0\"; tool -> \"z@v1.2.0\" }"


def alone(*arguments, stdin=DEPS, **options):
    return run(BIN / "reach", *arguments, stdin=stdin, **options)


def test_every_question_takes_a_file_and_leaves_none(tmp_path):
    (tmp_path / "ops").write_text("- app libssl3\n")
    env = clean_environment(HOME=str(tmp_path), TMPDIR=str(tmp_path),
                            REACH_SERVER="nothing is called")
    for words, printed in [
            (["path", "@-", "libssl3"], "app\nlibssl3\n"),
            (["query", "@-", "tool", "--source", "app"],
             "tool\tunreachable\n"),
            (["list", "@-", "--unreachable", "--source", "tool", "libssl3"],
             "app\n"),
            (["whatif", "@-", "ops"], "lost\tlibssl3\n"),
            (["export", "@-", "--format", "csv"], "source,target\n"),
            (["watch", "@-", "tool", "--current"], "\tgained\ttool\n"),
            (["describe", "@-"], "app tool\n"),
            (["metrics", "@-"], "3 edges"),
            (["backup", "@-", "-"], "+source app\n")]:
        assert printed in alone(*words, env=env, cwd=tmp_path).stdout, words
    assert [path.name for path in tmp_path.iterdir()] == ["ops"]


def test_the_sources_of_a_file_are_said_or_asked_for():
    assert "app tool, which no edge leads to" in alone("list", "@-").stderr
    cycle = "a b\nb a\n"
    assert "--source" in alone("list", "@-", stdin=cycle, code=1).stderr
    assert alone("path", "@-", "b", "--from", "a", stdin=cycle).stdout == (
        "a\nb\n")
    assert "reach load" in alone("insert", "@-", "a", "b", code=2).stderr
    assert "@FILE" in alone("list", "g", "--reverse", code=2).stderr


def test_a_cycle_that_no_source_leads_to_is_warned_of():
    assert "cycles" not in alone("list", "@-").stderr
    listed = alone("list", "@-", stdin="app lib\na b\nb a\nb c\n")
    assert sorted(listed.stdout.split()) == ["app", "lib"]
    assert "miss 3 vertices in or behind cycles" in listed.stderr


def test_an_argument_with_several_meanings_is_warned_of():
    twins = "digraph { 1 [label=ms]; 2 [label=ms]; 0 -> {1 2} }"
    assert "name one of 1 2" in alone("query", "@-", "ms", stdin=twins).stderr


def test_load_creates_a_graph_that_is_not_there(empty_server):
    reach = empty_server.reach
    reach("load", "g", "-", "--source", "app", stdin="digraph {", code=1)
    assert reach("graphs", "--json").stdout == "[]\n"
    reach("load", "g", "-", "--source", "app", stdin=DEPS)
    again = reach("load", "g", "-", "--source", "tool", stdin=DEPS)
    assert "add-source" in again.stderr
    assert empty_server.describe().items() >= dict(
        sources=["app"], reachable=3).items()


def test_what_is_typed_arrives_as_typed(server):
    names = ["[kthreadd]", "[1,2]", "[]", "++", "{}", "%%", "list", "-5",
             "a,b"]
    for name in names:
        server.reach("insert", "g", "r", name)
    server.reach("insert", "g", "--", "r", "-x")
    assert server.reach("query", "g", *names, "--", "-x").stdout == "".join(
        f"{name}\treachable\n" for name in [*names, "-x"])
    server.reach("create", "--source", "[a,b]", "h", "--source={}",
                 "--source", "-y")
    assert server.describe("h")["sources"] == ["[a,b]", "{}", "-y"]
    assert "put --" in server.reach("query", "g", "-x", code=2).stderr


@pytest.mark.parametrize("typed, meant", [
    ("libsl3", "libssl3"), ("z", "z@v1.2.0"), ("APP", "app"),
    ("z@v1.3.0", "z@v1.2.0"), ("tolo", "tool")])
def test_a_mistyped_name_is_noticed(typed, meant):
    hint = f'there is no vertex "{typed}"; did you mean "{meant}"?'
    done = alone("query", "@-", typed)
    assert done.stdout == f"{typed}\tunreachable\n" and hint in done.stderr
    assert hint in alone("path", "@-", typed, code=1).stderr
    assert hint in alone("query", "@-", "app", "--from", typed).stderr


def test_unknown_is_told_from_unreachable(server):
    server.apply("+x y")
    for vertex, unknown in [("y", False), ("z", True)]:
        assert server.stub.Query(pb.QueryRequest(
            graph="g", vertex=vertex)).unknown == unknown
        for done in (server.reach("query", "g", vertex, "--json"),
                     server.reach("apply", "g", "-", "--json",
                                  stdin=f"? {vertex}")):
            assert json.loads(done.stdout).get("unknown", False) == unknown
    assert server.apply("?y, -x y, ?y, ?w, +w x, ?w").unknown_queries == [1, 2]
    assert 'no vertex "ww"' in server.reach(
        "whatif", "g", "-", stdin="+ n x\n- n x\n- ww x").stderr


def test_a_load_says_what_is_odd_about_its_sources(empty_server):
    def notes(graph, source):
        return empty_server.reach("load", graph, "-", "--source", source,
                                  stdin="b root\nc root\nd b\n").stderr
    assert 'source "rot" has no edge; did you mean "root"' in notes("g", "rot")
    assert "--reverse" in notes("h", "root")
    assert "warning" not in notes("i", "d")


def test_undirected_goes_with_every_change(server):
    server.reach("insert", "g", "a", "r", "--undirected")
    server.reach("apply", "g", "-", "--undirected", stdin="+ b a\n+ b b")
    assert server.describe()["edges"] == 5
    assert server.reach("whatif", "g", "-", "--undirected",
                        stdin="- b a").stdout == "lost\tb\n"
    assert server.reach("delete", "g", "b", "a", "--undirected",
                        "--changes").stdout == "lost\tb\n"


def test_no_cell_of_an_export_is_a_formula(server):
    formulas = ["=1+1", "=A(1,=2)", "+f(x)", "-a|b", "@x!y", "\t,=1"]
    harmless = ["-5", "+1", "@scope/name", "'=1", "f(x)"]
    for name in formulas + harmless:
        server.reach("insert", "g", "r", "--", name)
    text = server.reach("export", "g", "--format", "csv").stdout
    cells = [cell for row in csv.reader(text.splitlines()) for cell in row]
    assert len(cells) == 2 * (1 + len(formulas + harmless))
    assert {cell for cell in cells if not cell.startswith("$'")} == {
        "source", "target", "r", *harmless}
    assert sorted(alone("list", "@-", stdin=text).stdout.split()) == sorted(
        server.reach("list", "g").stdout.split())


@pytest.mark.parametrize("size", [300, 30_000])
def test_too_large_an_atomic_batch_names_the_limit_and_the_remedy(size):
    with Server("--in-memory", "--max-batch-bytes", "2KiB") as server:
        server.create()
        error = server.reach("apply", "g", "-", "--atomic", code=1,
                             stdin="+ root leaf\n" * size).stderr
    assert "--max-batch-bytes 2048" in error and "leave out --atomic" in error
    assert "larger than max" not in error
