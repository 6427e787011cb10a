"""Views and pair queries, from the command line and from Python."""

import json
import shutil
import signal

import pytest
from grpc import StatusCode

from cluster import Cluster
from harness import (BIN, PATIENCE, ROOT, Server, error_of, free_address, pb,
                     run, wait_until)

EDGES = "r app\napp http\nhttp zlib\ntool zlib\nr docs\n"


def fill(server):
    server.reach("load", "g", "-", "--source", "r", stdin=EDGES)
    server.reach("view", "add", "g", "uses", "--to", "zlib")
    server.reach("view", "add", "g", "tools", "--from", "tool", "new one")


def views_of(server, graph="g"):
    return {view["name"]: sorted(server.reach(
        "list", graph, "--view", view["name"]).stdout.splitlines())
        for view in json.loads(
            server.reach("view", "list", graph, "--json").stdout)}


FILLED = dict(uses=["app", "http", "r", "tool", "zlib"],
              tools=["new one", "tool", "zlib"])


@pytest.fixture
def reach(empty_server):
    fill(empty_server)
    return empty_server.reach


def test_every_question_takes_a_view(reach):
    def ask(command, *words, **options):
        return reach(command, "g", *words, "--view", "uses", **options).stdout
    assert ask("query", "app", "docs") == "app\treachable\ndocs\tunreachable\n"
    assert ask("query", "tool", "--min-revision", 1) == "tool\treachable\n"
    assert ask("list", "--unreachable") == "docs\nnew one\n"
    assert sorted(ask("list", "--depth", 1).split()) == [
        "http", "tool", "zlib"]
    assert ask("path", "app") == "zlib\nhttp\napp\n"
    assert sorted(ask("path", "app", "--all").splitlines()) == [
        "app\thttp", "http\tzlib"]
    assert ask("impact", "--top", 2) == "5\tzlib\n3\thttp\n"
    assert ask("chokepoints", "r") == "zlib\nhttp\napp\n"
    assert ask("whatif", "-", stdin="+ docs http\n") == "gained\tdocs\n"
    rows = reach("view", "list", "g").stdout.splitlines()
    assert rows[2].split(None, 3) == ["tools", "from", "3", 'tool "new one"']


@pytest.mark.parametrize("words, code, message", [
    ("view", 2, "drop"),
    ("view rename g", 2, "not a command"),
    ("view add g v", 2, "--from or --to"),
    ("view add g v --from a --to b", 2, "--from or --to"),
    ("view add g uses --from a", 1, "already"),
    ("view add g a*b --from a", 1, "not a view name"),
    ("view add g v --to zlip", 0, 'has no edge; did you mean "zlib"'),
    ("view drop g other", 1, "reach view list"),
    ("query g a --view other", 1, 'no view "other"'),
    ("path g a --view uses --from r", 2, "excludes --from"),
    ("list @- --view uses", 2, "--source"),
])
def test_mistakes_are_named(reach, words, code, message):
    assert message in reach(*words.split(), code=code).stderr


def test_the_api_refuses_a_view_beside_a_start(empty_server, reach):
    assert error_of(lambda: empty_server.stub.Query(pb.QueryRequest(
        graph="g", vertex="a", from_vertex="r", view="uses"))
    )[0] == StatusCode.INVALID_ARGUMENT


def test_a_watch_follows_its_view_until_the_drop(empty_server, reach):
    watch = empty_server.spawn("watch", "g", "--view", "uses", "--after", 3)
    reach("insert", "g", "docs", "other")
    reach("insert", "g", "docs", "http")
    assert watch.stdout.readline() == "5\tgained\tdocs\n"
    reach("view", "drop", "g", "uses")
    assert "dropped at revision 6" in watch.stderr.read()
    assert watch.wait() == 1


def test_views_survive_restarts_and_snapshots(tmp_path):
    flags = ["--data-dir", tmp_path, "--snapshot-after", 1000]
    with Server(*flags) as server:
        server.reach("create", "plain", "--source", "r")
        server.reach("apply", "plain", "-", stdin="+ r a\n? r a\n")
        assert (tmp_path / "FORMAT").read_text() == "reachd 1\n"
        fill(server)
        assert (tmp_path / "FORMAT").read_text() == "reachd 2\n"
        server.reach("view", "add", "g", "brief", "--to", "r")
        server.reach("view", "drop", "g", "brief")
        server.reach("delete", "g", "tool", "zlib")
        server.stop(signal.SIGKILL)
    with Server(*flags) as server:
        assert server.reach("watch", "g", "--view", "uses", "--after", 2,
                            "--until", 6).stdout == "6\tlost\ttool\n"
        server.reach("apply", "g", "-", stdin="+ tool zlib\n" * 2000)
        wait_until(lambda: "saved a snapshot" in server.log())
        server.stop(signal.SIGKILL)
    with Server(*flags) as server:
        assert views_of(server) == FILLED


def test_the_committed_folder_of_format_2_opens_whole(tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "format-2", tmp_path / "data")
    with Server("--data-dir", tmp_path / "data") as server:
        assert views_of(server) == FILLED


def test_a_backup_has_the_views(empty_server, reach, tmp_path):
    many = [f"source-with-a-long-name-{i}" for i in range(4000)]
    reach("view", "add", "g", "many", "--from", *many)
    reach("view", "add", "g", "emptied", "--to", "gone")
    reach("delete-vertex", "g", "gone")
    reach("backup", "g", tmp_path / "backup")
    assert (tmp_path / "backup").read_text().startswith("# reachd-backup 2 ")
    reach("restore", "copy", tmp_path / "backup")
    assert views_of(empty_server, "copy") == dict(
        FILLED, many=sorted(many), emptied=[])


def test_views_and_their_watches_survive_a_failover(nats):
    with Cluster(nats, "--failure-timeout", 1, ids="ab") as cluster:
        fill(cluster["a"])
        owner, standby = cluster.settle()
        heir = cluster[standby]
        watch = heir.spawn("watch", "g", "--view", "uses", "--after", 3)
        heir.reach("delete", "g", "tool", "zlib")
        assert watch.stdout.readline() == "4\tlost\ttool\n"
        cluster.kill(owner)
        assert heir.reach("apply", "g", "-", stdin="+ tool zlib\n? app zlib\n"
                          ).stdout == "app\tzlib\treachable\n"
        assert watch.stdout.readline() == "5\tgained\ttool\n"
        assert views_of(heir) == FILLED
        assert heir.reach("impact", "g", "--view", "uses",
                          "http").stdout == "3\thttp\n"


def test_pairs_in_an_operations_file(reach):
    operations = "? app zlib\n? zlib app\n? r\n- app http\n? app zlib\n? x x\n"
    assert reach("apply", "g", "-", stdin=operations).stdout == (
        "app\tzlib\treachable\nzlib\tapp\tunreachable\nr\treachable\n"
        "app\tzlib\tunreachable\nx\tx\tunreachable\n")
    assert json.loads(reach("apply", "g", "-", "--json", "--undirected",
                            stdin="? 1 r\n").stdout) == {
        "from_vertex": "1", "vertex": "r", "reachable": False, "revision": 4,
        "unknown": True}


def test_a_pair_workload_agrees_with_a_plain_search(tmp_path):
    run(BIN / "reach-generate", "er-1.25-pairs", tmp_path)
    row = json.loads(run(
        BIN / "reach-bench", "versus", tmp_path / "er-1.25-pairs", "--json",
        "--runs", 1, "--ours", "search", "--ours", "apply").stdout)
    assert len(row["ns_per_op"]) == 2


@pytest.mark.parametrize("name", ["commits", "packages"])
def test_the_acyclic_workloads_never_have_a_cycle(tmp_path, name):
    run(BIN / "reach-generate", name, tmp_path)
    edges = (tmp_path / f"{name}.edges").read_text().splitlines()
    edges += [line[2:] for line in (tmp_path / f"{name}.ops").open()
              if line[0] == "+"]
    pairs = [tuple(map(int, edge.split())) for edge in edges]
    assert len(pairs) > 100_000 and all(u == 0 or u > v > 0 for u, v in pairs)


def test_python_has_views_and_pairs(empty_server, reach, reach_package):
    with reach_package.Client(empty_server.address) as client:
        assert client.add_view("g", "v", "http", backward=True) == 4
        assert client.views("g")[2] == reach_package.View(
            "v", True, ["http"], 1, 3)
        events = client.watch("g", view="v")
        batch = reach_package.Batch()
        batch.query_pair("app", "zlib")
        batch.delete("r", "app")
        batch.query_pair("r", "zlib")
        assert client.what_if("g", batch, view="v").lost == {"r"}
        assert client.apply("g", batch).reachable == [True, False]
        assert next(events).lost == {"r"}
        assert client.query("g", "app", view="v")
        assert client.path("g", "app", view="v") == ["http", "app"]
        assert list(client.routes("g", "app", view="v")) == [("app", "http")]
        assert list(client.traverse("g", view="v")) == ["http", "app"]
        assert set(client.vertices("g", view="v")) == {"http", "app"}
        assert client.impact("g", view="v") == {"http": 2, "app": 1}
        assert client.chokepoints("g", "app", view="v") == ["http"]
        client.drop_view("g", "v")
        assert len(client.views("g")) == 2


def test_a_request_id_stands_for_one_request(server):
    add = pb.AddViewRequest(graph="g", name="a", sources=["x"], request_id="1")
    drop = pb.DropViewRequest(graph="g", name="a", request_id="1")
    assert server.stub.AddView(add).revision == 1
    assert server.stub.DropView(drop).revision == 2
    assert server.stub.AddView(add).revision == 1
    assert server.stub.DropView(drop).revision == 2
    add.name = "b"
    assert server.stub.AddView(add).revision == 3
    listed = server.stub.ListViews(pb.ListViewsRequest(graph="g"))
    assert [view.name for view in listed.views] == ["b"]


def test_a_watch_does_not_resume_on_another_view_of_its_name(tmp_path):
    flags = ("--data-dir", tmp_path)
    address = free_address()
    with Server(*flags, listen=address) as first:
        first.create()
        first.reach("view", "add", "g", "a", "--from", "x")
        watcher = first.spawn("watch", "g", "--view", "a", "--current")
        assert watcher.stdout.readline().endswith("x\n")
        first.stop()
        with Server(*flags) as elsewhere:
            elsewhere.reach("view", "drop", "g", "a")
            elsewhere.reach("view", "add", "g", "a", "--from", "y")
        with Server(*flags, listen=address):
            assert watcher.wait(PATIENCE) == 1
        assert watcher.stdout.read() == ""
        assert "dropped" in watcher.stderr.read()
