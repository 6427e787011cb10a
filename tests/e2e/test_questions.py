"""Paths, lists, exports, what-ifs, conditions and top."""

import csv
import io
import json
import os
import pty
import select

import pytest
from grpc import StatusCode

from harness import PATIENCE, error_of, pb, readable


@pytest.fixture
def reach(server):
    server.apply("+r a, +a b, +b c, +r c, +x y")
    return server.reach


def lines(done):
    return sorted(done.stdout.splitlines())


def test_routes_and_neighborhoods(reach):
    assert lines(reach("path", "g", "c", "--all")) == [
        "a\tb", "b\tc", "r\ta", "r\tc"]
    assert reach("path", "g", "b", "--all", "--from", "a",
                 "--format", "csv").stdout.endswith("a,b\n")
    assert reach("path", "g", "y", "--all", "--format", "dot",
                 code=1).stdout == ""
    assert reach("list", "g", "--from", "a").stdout == "a\nb\nc\n"
    assert reach("list", "g", "--to", "b").stdout == "b\na\nr\n"
    assert lines(reach("list", "g", "--depth", "1")) == ["a", "c", "r"]
    unknown = reach("list", "g", "--to", "nothing")
    assert unknown.stdout == "" and "nothing" in unknown.stderr
    assert "--all" in reach("list", "g", "--from", "a", "--to", "b",
                            code=2).stderr


def test_impact_and_chokepoints_follow_the_graph(reach):
    assert reach("impact", "g").stdout == "4\tr\n2\ta\n1\tb\n1\tc\n"
    assert reach("impact", "g", "x", "a").stdout == "2\ta\n0\tx\n"
    assert reach("chokepoints", "g", "c").stdout == "r\n"
    reach("delete", "g", "r", "c")
    assert reach("impact", "g", "--top", "2").stdout == "4\tr\n3\ta\n"
    assert reach("chokepoints", "g", "c").stdout == "r\na\nb\n"
    assert "unreachable" in reach("chokepoints", "g", "y", code=1).stderr


def test_a_path_has_no_format(reach):
    assert "--format needs --all" in reach(
        "path", "g", "c", "--format", "dot", code=2).stderr


def test_the_impact_tree(reach):
    assert "is unreachable" in reach("impact", "g", "x", "--tree").stderr
    assert "unreachable" not in reach("impact", "g", "c", "--tree").stderr
    assert reach("impact", "g", "--tree").stdout == (
        "4\tr\n2\ta\tr\n1\tc\tr\n1\tb\ta\n")
    assert reach("impact", "g", "r", "--tree", "--top", "1").stdout == (
        "2\ta\tr\n1\tb\ta\n")


def test_search_and_neighbors_go_through_all_pages(reach):
    leaves = [f"Leaf{i}" for i in range(2500)]
    reach("load", "g", "-", stdin="".join(f"c {leaf}\n" for leaf in leaves))
    assert lines(reach("search", "g", "eAF")) == sorted(leaves)
    few = reach("search", "g", "Leaf24", "--limit", "1")
    assert few.stdout == "Leaf24\n" and "more" in few.stderr
    assert lines(reach("neighbors", "g", "c")) == sorted(
        ["b\tc", "r\tc", *(f"c\t{leaf}" for leaf in leaves)])
    assert lines(reach("neighbors", "g", "c", "--in")) == ["b\tc", "r\tc"]
    assert "2,497 more" in reach("neighbors", "g", "c", "--limit", "3").stderr
    assert "nobody" in reach("neighbors", "g", "nobody").stderr


def test_search_finds_digits_anywhere_in_a_number(reach):
    numbers = [str(n) for n in range(0, 30000, 7)]
    reach("load", "g", "-", stdin="".join(f"c {n}\n" for n in numbers))
    for text in "0", "07", "007", "100", "700", "1001", "0000", "29995":
        assert lines(reach("search", "g", text)) == sorted(
            n for n in numbers if text in n), text


def test_path(reach):
    assert reach("path", "g", "c").stdout == "r\nc\n"
    assert reach("path", "g", "b").stdout == "r\na\nb\n"
    assert reach("path", "g", "c", "--shortest").stdout == "r\nc\n"
    assert reach("path", "g", "c", "--from", "a").stdout == "a\nb\nc\n"
    none = reach("path", "g", "y", code=1)
    assert none.stdout == "" and '"y" is unreachable' in none.stderr


def test_any_pair(reach):
    assert reach("query", "g", "y", "a", "x", "--from", "x").stdout == (
        "y\treachable\na\tunreachable\nx\treachable\n")


def test_sources_and_vertices_come_and_go(reach):
    assert lines(reach("add-source", "g", "x", "--changes")) == [
        "gained\tx", "gained\ty"]
    reach("add-vertex", "g", "alone")
    reach("apply", "g", "-", stdin="-vertex a\n-source x\n+vertex z\n")
    reach("delete-vertex", "g", "z")
    assert lines(reach("list", "g")) == ["c", "r"]
    assert lines(reach("list", "g", "--unreachable")) == [
        "alone", "b", "x", "y"]
    reach("remove-source", "g", "r")
    assert lines(reach("list", "g")) == []


def test_export_formats(reach):
    reach("insert", "g", "c", 'say "a,b" \\N')
    assert lines(reach("export", "g")) == [
        "a\tb", "b\tc", 'c\tsay "a,b" \\N', "r\ta", "r\tc", "x\ty"]
    table = reach("export", "g", "--format", "csv").stdout
    assert {"source": "c", "target": 'say "a,b" \\N'} in list(
        csv.DictReader(io.StringIO(table)))
    dot = reach("export", "g", "--format", "dot").stdout
    assert '"a" [fillcolor=palegreen];' in dot
    assert '"x" [fillcolor=lightgray];' in dot
    assert r'"c" -> "say \"a,b\" \\N";' in dot and dot.endswith("}\n")


def test_a_stalled_export_is_of_one_revision_and_blocks_nobody(server):
    size = 500_000
    server.reach("load", "g", "-",
                 stdin="".join(f"hub {v}\n" for v in range(size)))
    chunks = server.stub.Export(pb.ExportRequest(graph="g"))
    first = next(chunks)
    server.reach("delete-vertex", "g", "hub")
    rest = list(chunks)
    assert {chunk.revision for chunk in rest} == {first.revision}
    assert sum(len(chunk.edges) for chunk in [first, *rest]) == size


def test_what_if(server, reach):
    before = server.describe()
    assert lines(reach("whatif", "g", "-", stdin="- r a\n+ c x\n")) == [
        "gained\tx", "gained\ty", "lost\ta", "lost\tb"]
    asking = "- r a\n? b\n? a c\n"
    assert "--answers" in reach("whatif", "g", "-", stdin=asking).stderr
    assert reach("whatif", "g", "-", "--answers", stdin=asking).stdout == (
        "b\tunreachable\na\tc\treachable\n")
    assert server.describe() == before


@pytest.mark.parametrize("size, named", [
    (None, 151), (0, 0), (2, 2), (1000, 100)])
def test_a_what_if_counts_more_than_it_names(server, size, named):
    server.create("star")
    leaves = {f"v{i}" for i in range(150)}
    server.reach("load", "star", "-",
                 stdin="".join(f"r {v}\n" for v in leaves))
    batch = readable("+s t, ?v1, ?t")
    batch.operations.insert(0, pb.Operation(remove_source={"vertex": "r"}))
    batch.operations.insert(0, pb.Operation(add_source={"vertex": "s"}))
    [answer] = server.stub.WhatIf(
        pb.WhatIfRequest(graph="star", batch=batch, sample_size=size))
    assert (answer.gained_count, answer.lost_count) == (2, 151)
    assert len(answer.gained) == min(named, 2)
    assert len(answer.lost) == named
    assert set(answer.lost) <= leaves | {"r"}
    assert answer.reachable == [False, True]


def test_a_conditional_batch_loses_to_an_earlier_writer(server, reach):
    reach("insert", "g", "r", "d", "--expected-revision", 1)
    late = reach("apply", "g", "-", "--expected-revision", 1,
                 stdin="+ r e\n", code=1)
    assert "at revision 2, not the expected 1" in late.stderr
    stale = readable("+r e")
    stale.expected_revision = 0
    replies = server.stub.Stream(
        pb.StreamRequest(graph="g", batch=batch)
        for batch in [stale, *[readable("+r f")] * 100])
    assert error_of(lambda: list(replies))[0] == StatusCode.ABORTED
    assert dict(replies.trailing_metadata())["reach-revision"] == "2"
    assert server.describe()["revision"] == 2


def test_a_stream_goes_on_under_another_algorithm(server, reach):
    follower = server.spawn("apply", "g", "-")
    for algorithm, update, answer in [("mes", "- r a", "unreachable"),
                                      ("cdfs", "+ c a", "reachable")]:
        reach("set-algorithm", "g", algorithm)
        follower.stdin.write(f"{update}\n? b\n")
        assert follower.stdout.readline() == f"b\t{answer}\n"
    assert server.describe()["algorithm"] == "cdfs"


def test_top_prints_once_into_a_pipe(reach):
    row = json.loads(reach("top", "--json", "--interval", 0.05).stdout)
    assert row["graph"] == "g" and row["request_p99_ns"] > 0


def test_top_gives_the_terminal_back(server):
    screen, terminal = pty.openpty()
    top = server.spawn("top", stdin=terminal, stdout=terminal)

    def read_until(text):
        shown = b""
        while text not in shown:
            assert select.select([screen], [], [], PATIENCE)[0]
            shown += os.read(screen, 4096)
    read_until(b"UPDATE/S")
    os.write(screen, b"q")
    read_until(b"\x1b[?1049l")
    assert top.wait(PATIENCE) == 0
    os.close(screen)
    os.close(terminal)
