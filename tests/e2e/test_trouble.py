"""What is down, its causes, cycles and acyclic graphs, from the outside."""

import json
import shutil
import signal

import networkx
import pytest
from grpc import StatusCode

from cluster import Cluster
from harness import BIN, ROOT, Server, error_of, pb, run, shared

NET = "up s1\nup s2\ns1 a\ns1 b\ns1 both\ns2 both\ns2 c\nc d\n"


def lines(done):
    return done.stdout.splitlines()


def fill(reach):
    reach("load", "net", "-", "--source", "up", "--acyclic", stdin=NET)
    reach("apply", "net", "-", stdin="down s1\ndown s2 c\ndown a\ndown x\n")


def assert_filled(reach, graph="net"):
    assert lines(reach("list", graph, "--down")) == ["a", "s1", "s2\tc", "x"]
    assert sorted(lines(reach("list", graph))) == ["both", "s2", "up"]
    assert len(lines(reach("export", graph))) == 8
    assert "cycle" in reach("insert", graph, "d", "up", code=1).stderr


@pytest.fixture
def reach(empty_server):
    fill(empty_server.reach)
    return empty_server.reach


def test_causes_are_at_the_border(reach):
    assert lines(reach("causes", "net")) == ["s1", "s2\tc"]
    for vertex, causes in dict(a=["s1"], s1=["s1"], d=["s2\tc"], both=[],
                               x=[]).items():
        assert lines(reach("causes", "net", vertex)) == causes
    assert "no vertex" in reach("causes", "net", "nobody").stderr
    assert [json.loads(line) for line in lines(
        reach("causes", "net", "--json"))] == [
            dict(vertex="s1", revision=2),
            dict(from_vertex="s2", to_vertex="c", revision=2)]
    assert '"s2" -> "c" is down' in reach("path", "net", "d", code=1).stderr
    reach("down", "net", "up")
    assert lines(reach("causes", "net", "d")) == ["up"]


def test_marks_come_and_go(server):
    server.reach("load", "g", "-", "--undirected", stdin="r a\na b\n")
    assert server.reach("down", "g", "b", "a", "--undirected",
                        "--changes").stdout == "lost\tb\n"
    assert lines(server.reach("list", "g", "--down")) == ["a\tb", "b\ta"]
    assert server.reach("whatif", "g", "-", stdin="up a b\n").stdout == (
        "gained\tb\n")
    assert "no such edge" in server.reach("down", "g", "r", "b").stderr
    server.reach("delete", "g", "b", "a")
    server.reach("down", "g", "alone")
    assert server.describe()["vertices"] == 4
    server.reach("up", "g", "alone")
    assert server.describe()["vertices"] == 3
    assert lines(server.reach("list", "g", "--down")) == ["a\tb"]
    assert "no kind and no TTL" in server.reach(
        "apply", "g", "-", stdin="down a ttl=1h\n", code=1).stderr


def test_marks_survive_sync(reach):
    reach("add-vertex", "net", "x")
    arrows = ";".join(line.replace(" ", "->") for line in NET.splitlines())
    reach("sync", "net", "-", "--kind-from", "kind",
          stdin=f"digraph {{ edge [kind=new]; {arrows} }}")
    assert_filled(reach)


def test_a_backup_has_marks_and_the_rule(reach, tmp_path):
    reach("backup", "net", tmp_path / "backup")
    reach("restore", "copy", tmp_path / "backup")
    assert_filled(reach, "copy")
    reach("insert", "net", "a", "ttl=1h")
    reach("down", "net", "a", "ttl=1h")
    reach("backup", "net", tmp_path / "backup")
    reach("restore", "odd", tmp_path / "backup")
    assert "a\tttl=1h" in lines(reach("list", "odd", "--down"))


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_all_survives_a_restart(tmp_path, how):
    with Server("--data-dir", tmp_path) as server:
        server.reach("create", "empty", "--source", "r", "--acyclic")
        assert (tmp_path / "FORMAT").read_text().split() == ["reachd", "3"]
        fill(server.reach)
        server.stop(how)
    with Server("--data-dir", tmp_path) as server:
        assert_filled(server.reach)
        assert server.describe("empty")["acyclic"]


def test_the_committed_folder_has_its_marks(tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "format-3", tmp_path / "data")
    with Server("--data-dir", tmp_path / "data") as server:
        assert_filled(server.reach)


def test_all_survives_a_failover(nats):
    with Cluster(nats, "--failure-timeout", 1, ids="ab") as cluster:
        fill(cluster["a"].reach)
        owner, standby = cluster.settle("net")
        cluster.kill(owner)
        assert_filled(cluster[standby].reach)


def test_cycles_of_a_file(tmp_path):
    path = tmp_path / "g.csv"
    path.write_text("source,target,kind\n9,10,\n10,b,\nb,9,\n10,9,dev\n"
                    "z,z,\n9,z,\n")

    def cycles(*flags, code=0):
        return lines(run(BIN / "reach", "cycles", f"@{path}", "--kind-from",
                         "kind", *flags, code=code))
    assert cycles() == cycles("--check", code=1) == ["10\t9", "z"]
    assert cycles("--members") == ["10\t9\tb", "z"]
    assert cycles("--without", "dev") == ["10\tb\t9", "z"]
    assert cycles("--only", "dev", "--check") == []
    assert json.loads(cycles("--json")[0])["size"] == 3


def test_cycles_agree_with_networkx_on_a_real_graph(server, reach_package):
    server.reach("load", "g", shared("workloads/routeviews.edges.gz"))
    with reach_package.Client(server.address) as client:
        client.load("g", [(f"v{i:020}", f"v{(i + 1) % 50_000:020}")
                          for i in range(50_000)])  # Over several messages.
        expected = sorted(
            sorted(members) for members in
            networkx.strongly_connected_components(client.to_networkx("g"))
            if len(members) > 1)
        assert client.cycles("g", members=True) == expected
    assert [line.split("\t") for line in lines(
        server.reach("cycles", "g", "--members"))] == expected


def test_a_refusal_shows_the_cycle_and_spares_the_stream(empty_server, reach):
    code, message = error_of(lambda: empty_server.apply("+n m, +d s2", "net"))
    assert code == StatusCode.FAILED_PRECONDITION
    assert '"d" -> "s2" -> "c" -> "d"' in message
    assert "cycle" in reach("apply", "net", "-", stdin="+ b b\n",
                            code=1).stderr
    assert "nothing was changed" in reach("sync", "net", "-", code=1,
                                          stdin="a b\nb a\n").stderr
    assert_filled(reach)
    empty_server.create()
    assert "takes cycles" in reach("load", "g", "-", "--source", "r",
                                   "--acyclic", stdin="r a\n", code=1).stderr


def test_a_file_with_a_cycle_is_refused_before_all_else(reach, tmp_path):
    (tmp_path / "file").write_text("r a\na a\n")
    load = ["load", "new", "--source", "r", "--acyclic"]
    for words in load, [*load, "--dry-run"], ["sync", "net", "--dry-run"]:
        assert 'the cycle "a" -> "a"' in reach(
            *words[:2], tmp_path / "file", *words[2:], code=1).stderr
    reach("describe", "new", code=1)


@pytest.mark.parametrize("way", ["command", "python"])
def test_a_large_sync_turns_an_acyclic_graph_around(empty_server,
                                                    reach_package, way):
    chain = [(f"v{i}", f"v{i + 1}") for i in range(40_000)]
    turned = [(head, tail) for tail, head in chain]
    with reach_package.Client(empty_server.address) as client:
        def sync(edges):
            if way == "python":
                return client.sync("g", edges, kind="feed")
            text = "".join(f"{tail} {head}\n" for tail, head in edges)
            done = empty_server.reach("sync", "g", "-", "--kind", "feed",
                                      stdin=text, code=None)
            if done.returncode:
                raise reach_package.ReachError("", done.stderr)
        client.create("g", "v0", acyclic=True)
        client.insert("g", "a", "b", kind="other")
        before = client.load("g", chain, kind="feed")
        for closing in ("v7", "v9"), ("b", "a"):
            with pytest.raises(reach_package.ReachError, match="cycle"):
                sync([*turned, closing])
        assert client.describe("g").revision == before
        sync(turned)
        assert set(client.edges("g")) == {*turned, ("a", "b")}


def test_python_marks_and_asks(empty_server, reach, reach_package):
    with reach_package.Client(empty_server.address) as client:
        assert client.describe("net").acyclic
        assert client.causes("net") == [("s1",), ("s2", "c")]
        assert client.look_up("net", "s1").down
        client.up("net", "s1")
        assert client.causes("net", "a") == [("a",)]
        with client.producer("net") as producer:
            producer.insert(1, 2)
            producer.down(2, 1, undirected=True)
            producer.down(0)
        client.up("net", "s2", "c")
        assert client.marks("net") == [("0",), ("1", "2"), ("a",), ("x",)]
        with pytest.raises(reach_package.ReachError, match="cycle"):
            client.insert("net", 2, 1)


def test_readable_operations_mark_too(server):
    server.apply("+r a, +a b")
    batch = pb.Batch(operations=[
        pb.Operation(edge_down=pb.MarkEdge(from_vertex="r", to_vertex="a")),
        pb.Operation(vertex_down=pb.MarkVertex(vertex="b")),
        pb.Operation(vertex_up=pb.MarkVertex(vertex="b"))])
    server.stub.Apply(pb.ApplyRequest(graph="g", batch=batch))
    found, = server.stub.ListCauses(
        pb.ListCausesRequest(graph="g", vertex="b", with_ways=True))
    assert list(found.causes) == [pb.Mark(vertex="r", to_vertex="a")]
    assert list(found.ways) == [pb.Edge(from_vertex="a", to_vertex="b")]
