"""Kinds of edges: the commands, filters, feeds, files and storage."""

import json
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from grpc import StatusCode

from harness import (BIN, ROOT, Server, error_of, pb, readable, run, shared,
                     wait_until)

EDGES = """\
app\tjest\tdev
app\tlog\tdefault
app\tweb\tdefault
app\tweb\tdev
jest\tglob\tdefault
jest\tlog\tdefault
web\tlog\tpeer of
"""


def lines(done):
    return sorted(done.stdout.splitlines())


def fill(server):
    server.reach("load", "g", "-", "--source", "app", "--kind-from", 3,
                 stdin=EDGES)
    server.reach("view", "add", "g", "ships", "--without", "dev")
    server.reach("view", "add", "g", "peers", "--to", "log",
                 "--only", "peer of")


def assert_filled(server, graph="g"):
    assert lines(server.reach("export", graph, "--show-kinds")) == (
        EDGES.splitlines())
    assert lines(server.reach("list", graph, "--view", "ships")) == [
        "app", "log", "web"]
    assert lines(server.reach("list", graph, "--view", "peers")) == [
        "log", "web"]


@pytest.fixture
def reach(empty_server):
    fill(empty_server)
    return empty_server.reach


def test_an_edge_exists_while_it_has_a_kind(empty_server, reach):
    assert reach("kinds", "g").stdout == "4\tdefault\n2\tdev\n1\tpeer of\n"
    assert empty_server.describe()["edges"] == 6
    reach("delete", "g", "app", "web", "--kind", "default")
    assert reach("query", "g", "web").stdout == "web\treachable\n"
    reach("insert", "g", "app", "web", "--kind", "build")
    assert reach("neighbors", "g", "web", "--in", "--show-kinds").stdout == (
        "app\tweb\tbuild\napp\tweb\tdev\n")
    reach("delete", "g", "app", "web")
    assert reach("query", "g", "web").stdout == "web\tunreachable\n"
    assert "build" not in reach("kinds", "g").stdout


@pytest.mark.parametrize("question", [
    "query jest web", "query glob --from app", "path log", "path log --all",
    "list", "list --unreachable", "list --to glob", "impact", "impact web",
    "list --from app --depth 1", "impact --tree", "chokepoints log",
    "neighbors jest", "export"])
def test_a_filter_answers_as_a_graph_of_those_edges_would(reach, question):
    reach("delete", "g", "app", "log")
    kept = "".join(f"+ {edge}\n" for edge in [
        "app web", "jest glob", "jest log", "web log"])
    reach("create", "kept", "--source", "app")
    reach("apply", "kept", "-", stdin=kept)
    command, *words = question.split()
    expected = lines(reach(command, "kept", *words))
    assert lines(reach(command, "g", *words)) != expected
    for flags in (["--without", "dev"], ["--only", "default,peer of"]):
        assert lines(reach(command, "g", *words, *flags)) == expected


def test_a_path_tells_its_kinds(reach):
    assert reach("path", "g", "glob", "--show-kinds").stdout == (
        "app\t\njest\tdev\nglob\tdefault\n")
    assert reach("path", "g", "web", "--show-kinds").stdout.endswith(
        "web\tdefault,dev\n")


def test_a_kind_that_no_edge_has_gets_a_hint(reach):
    done = reach("query", "g", "jest", "--without", "dve")
    assert done.stdout == "jest\treachable\n"
    assert 'no edge has the kind "dve"' in done.stderr


def test_a_filtered_view_has_the_sources_of_the_graph(empty_server, reach):
    watch = empty_server.spawn("watch", "g", "--view", "ships", "--after", 3)
    assert reach("whatif", "g", "-", "--view", "ships",
                 stdin="- app web kind=default\n").stdout == "lost\tweb\n"
    reach("insert", "g", "app", "glob", "--kind", "dev")
    reach("insert", "g", "app", "glob", "--kind", "build")
    reach("add-source", "g", "jest")
    assert watch.stdout.readline() == "5\tgained\tglob\n"
    assert watch.stdout.readline() == "6\tgained\tjest\n"


def test_set_edges_replaces_those_of_one_kind(reach):
    reach("set-edges", "g", "app", "glob", "jest", "--kind", "dev")
    reach("apply", "g", "-", stdin='=in log "kind=x" web\n=out jest\n')
    assert lines(reach("export", "g", "--show-kinds")) == [
        "app\tglob\tdev", "app\tjest\tdev", "app\tweb\tdefault",
        "kind=x\tlog\tdefault", "web\tlog\tdefault", "web\tlog\tpeer of"]


def test_feeds_sync_their_own_kinds_at_the_same_time(server):
    def edges(feed, turn):
        return [f"r\t{v}" for v in range(turn * 500 + feed, 30_000, 3)]

    def keep_syncing(feed):
        for turn in range(4):
            server.reach("sync", "g", "-", "--kind", f"feed{feed}",
                         stdin="\n".join(edges(feed, turn)) + "\n")
    with ThreadPoolExecutor() as pool:
        list(pool.map(keep_syncing, range(4)))
    assert lines(server.reach("export", "g", "--show-kinds")) == sorted(
        f"{edge}\tfeed{feed}" for feed in range(4) for edge in edges(feed, 3))


def test_a_writer_of_the_same_kind_is_noticed(server):
    def apply_for(kind):
        return server.stub.Apply(pb.ApplyRequest(graph="g", batch=pb.Batch(
            operations=readable("+r x").operations, expected_revision=0,
            expected_for_kind=kind))).result
    server.reach("insert", "g", "r", "a", "--kind", "mine")
    assert error_of(lambda: apply_for("mine"))[0] == StatusCode.ABORTED
    assert apply_for("other").revision == 2


def test_each_form_of_a_batch_has_kinds(server):
    columns = dict(edge_kind_names=["k"], edge_kinds=[1, 0, 1])
    kinds = [pb.OPERATION_KIND_INSERT_EDGE, pb.OPERATION_KIND_MEMBER,
             pb.OPERATION_KIND_SET_PREDECESSORS]
    readable = pb.Batch(operations=[
        pb.Operation(insert_edge=dict(from_vertex="1", to_vertex="2",
                                      kind="k")),
        pb.Operation(set_edges=dict(vertex="3", members=["4"], kind="k",
                                    backward=True))])
    packed = pb.Batch(packed=dict(
        kinds=kinds, from_ids=[1, 4, 3], to_ids=[2, 0, 0], **columns))
    named = pb.Batch(named=dict(
        kinds=kinds, from_names=b"143", from_lengths=[1, 1, 1], to_names=b"2",
        to_lengths=[1, 0, 0], **columns))
    for number, batch in enumerate([readable, packed, named]):
        graph = server.create(f"g{number}").name
        server.stub.Apply(pb.ApplyRequest(graph=graph, batch=batch))
        assert lines(server.reach("export", graph, "--show-kinds")) == [
            "1\t2\tk", "4\t3\tk"]


@pytest.mark.parametrize("operations, cause", [
    ("".join(f"+ a b kind=k{i}\n" for i in range(254)), "255"),
    ('+ a b\n+ a c kind="x,y"\n', "comma"),
    ("+ a b\n+ a c ttl=soon\n", "soon"),
    ("+ a b\n- app web ttl=5s\n", "ttl")], ids=range(4))
def test_bad_kinds_and_durations_change_nothing(
        empty_server, reach, operations, cause):
    assert cause in reach("apply", "g", "-", "--atomic", stdin=operations,
                          code=1).stderr.lower()
    assert_filled(empty_server)


@pytest.mark.parametrize("form, flags", [
    ("tsv", ["--kind-from", 3]), ("csv", ["--kind-from", "kind"]),
    ("dot", [])])
def test_an_export_with_kinds_loads_again(reach, form, flags):
    for kind in ['"q"', "=1+1", "a\tb", " x ", "\\N", "#", "NULL", "é\\"]:
        reach("insert", "g", "web", "log", "--kind", kind)
    text = reach("export", "g", "--show-kinds", "--format", form).stdout
    reach("load", "copy", "-", "--source", "app", *flags, stdin=text)
    assert lines(reach("export", "copy", "--show-kinds")) == lines(
        reach("export", "g", "--show-kinds"))


def test_files_are_filtered_without_a_server():
    folder = shared("tool-output")
    assert lines(run(BIN / "reach", "list", f"@{folder}/dev.spdx.json",
                     "--without", "dev")) == ["app", "json", "web"]
    question = [BIN / "reach", "path", f"@{folder}/rights.csv", "domain",
                "--without", "GetChanges"]
    assert run(*question, "--kind-from", "kind").stdout.split() == [
        "user1", "helpdesk", "pc7", "admin1", "domain"]
    assert "--kind-from" in run(*question, code=1).stderr


def test_kinds_survive_restarts_and_snapshots(tmp_path):
    flags = ["--data-dir", tmp_path, "--snapshot-after", 1000]
    with Server(*flags) as server:
        server.create("plain")
        server.reach("apply", "plain", "-", stdin="+ r a kind=default\n")
        server.reach("whatif", "plain", "-", stdin="+ r b kind=dev\n")
        server.reach("list", "plain", "--without", "dev")
        assert (tmp_path / "FORMAT").read_text() == "reachd 1\n"
        fill(server)
        assert (tmp_path / "FORMAT").read_text() == "reachd 3\n"
        server.stop(signal.SIGKILL)
    with Server(*flags) as server:
        assert_filled(server)
        server.reach("apply", "g", "-", stdin="+ app log\n" * 2000)
        wait_until(lambda: "saved a snapshot" in server.log())
        server.stop(signal.SIGKILL)
    with Server(*flags) as server:
        assert_filled(server)


def test_the_committed_folder_of_format_3_opens_whole(tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "format-3", tmp_path / "data")
    with Server("--data-dir", tmp_path / "data") as server:
        assert_filled(server)
        assert lines(server.reach("list", "leases")) == ["lasts", "r", "s"]
        assert server.describe("leases")["deadlines"] == 2


def test_a_backup_has_kinds_and_filters(empty_server, reach, tmp_path):
    reach("backup", "g", tmp_path / "backup")
    assert (tmp_path / "backup").read_text().startswith("# reachd-backup 3 ")
    reach("restore", "copy", tmp_path / "backup")
    assert_filled(empty_server, "copy")
    reach("add-source", "copy", "glob")
    assert "glob" in lines(reach("list", "copy", "--view", "ships"))


def test_python_has_kinds(empty_server, reach, reach_package):
    with reach_package.Client(empty_server.address) as client:
        assert client.kinds("g") == {"default": 4, "dev": 2, "peer of": 1}
        assert not client.query("g", "jest", without="dev")
        assert set(client.vertices("g", only=["dev"])) == {
            "app", "jest", "web"}
        assert client.impact("g", only="dev")["app"] == 3
        assert client.path_with_kinds("g", "web") == [
            ("app", []), ("web", ["default", "dev"])]
        client.add_view("g", "feed", only="feed")
        events = client.watch("g", view="feed")
        client.set_edges("g", "app", [1, 2], kind="feed")
        assert next(events).gained == {"1", "2"}
        client.sync("g", [("app", 2), (2, 3)], kind="feed")
        client.delete("g", 2, 3, kind="dev")
        with client.producer("g") as producer:
            producer.insert(3, 4, kind="feed")
        assert sorted(client.edges_with_kinds("g", only="feed")) == [
            ("2", "3", "feed"), ("3", "4", "feed"), ("app", "2", "feed")]
        with pytest.raises(ValueError, match="comma"):
            client.insert("g", 1, 2, kind="a,b")
        client.sync("g", [], kind="feed", allow_empty=True)
    assert_filled(empty_server)


def test_each_kind_of_a_parallel_edge_is_a_copy_in_an_export(empty_server):
    empty_server.create(parallel_edges=True)
    empty_server.reach("apply", "g", "-", stdin="+ r a kind=x\n+ r a kind=y\n")
    assert empty_server.reach("export", "g").stdout == "r\ta\n" * 2


def test_a_file_with_too_many_kinds_changes_nothing(server):
    def edges(first, count):
        return "".join(f"r v{k} k{k}\n" for k in range(first, first + count))
    flags = ["g", "-", "--kind-from", 3]
    server.reach("load", *flags, stdin=edges(0, 200))
    for words, text in [(["load", "--dry-run"], edges(0, 256)),
                        (["sync"], edges(200, 200))]:
        assert "too many kinds" in server.reach(
            *words, *flags, stdin=text, code=1).stderr
    assert server.describe()["revision"] == 1


def test_an_exported_kind_column_is_not_dropped_in_silence(reach):
    text = reach("export", "g", "--show-kinds", "--format", "csv").stdout
    assert "--kind-from kind" in reach("load", "g", "-", stdin=text).stderr


def test_a_component_that_is_listed_twice_ships_if_either_does():
    twins = [{"bom-ref": "b", "name": "b"},
             {"bom-ref": "b", "name": "b", "scope": "excluded"}]
    for components in (twins, twins[::-1]):
        bill = json.dumps(dict(
            bomFormat="CycloneDX", components=components,
            dependencies=[dict(ref="a", dependsOn=["b"])]))
        assert run(BIN / "reach", "export", "@-", "--show-kinds",
                   stdin=bill).stdout == "a\tb\tdefault\n"
