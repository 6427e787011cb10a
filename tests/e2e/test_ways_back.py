"""Troubles of a cluster, each of which has a way out."""

import json
import shutil
import signal
import time

import pytest

from cluster import Cluster
from harness import pb, wait_until
from nats import Nats, account, version
from test_full_store import bulky, fill

ONE_MEGABYTE = {"jetstream": {"max_file_store": 1 << 20}}


def succeeds(server, *words):
    return wait_until(lambda: (done := server.reach(*words, code=None))
                      .returncode == 0 and done)


@pytest.mark.parametrize("with_nats", [False, True])
def test_a_full_store_can_be_listed_saved_and_freed_after_restarts(
        tmp_path, with_nats):
    with Nats(tmp_path, config=ONE_MEGABYTE) as nats, Cluster(
            nats, ids="ab") as cluster:
        for graph in "tiny", "g", "big":
            cluster["a"].create(graph)
        cluster["a"].apply("+r x")
        for vertices in 100, 1:
            wait_until(lambda: not bulky(cluster["a"], "big", 1))
            fill(cluster["a"], "big", vertices)
        assert "is full" in cluster["a"].reach(
            "create", "more", "--source", "r", code=1).stderr
        edges = int(json.loads(cluster["a"].reach(
            "graphs", "--json").stdout)[0]["edges"])
        cluster["b"].reach("drop", "tiny")
        cluster.kill("a", "b")
        for server in nats.servers * with_nats:
            server.stop()
        for server in nats.servers * with_nats:
            server.start()
        cluster.start("a", "b")

        def assert_saved(server):
            for graph, count in ("g", 1), ("big", edges):
                saved = succeeds(server, "backup", graph, "-",
                                 "--min-revision", 0).stdout
                assert saved.count("\n+ ") >= count > 0
        assert "big" in cluster["a"].reach("graphs").stdout
        assert "is full" in fill(cluster["a"], "big", 50)[1]
        assert_saved(cluster["a"])
        cluster.kill("a")
        assert_saved(cluster["b"])
        cluster["b"].reach("drop", "big")
        succeeds(cluster["b"], "insert", "g", "x", "y")


def test_the_room_that_was_freed_stays_free_while_a_nats_is_down(tmp_path):
    with Nats(tmp_path, config=ONE_MEGABYTE) as nats, Cluster(
            nats, ids="a") as cluster:
        cluster["a"].create()
        fill(cluster["a"], "g", 100)
        cluster.kill("a")
        assert f"{cluster.name}_reserve" not in nats.streams()
        with nats.servers[0].killed():
            cluster.start("a")
            wait_until(lambda: "cannot be made again" in str(
                bulky(cluster["a"], "g", 100) or pytest.fail("it was stored")))
            succeeds(cluster["a"], "backup", "g", "-", "--min-revision", 0)


def test_a_reserve_that_is_slow_to_elect_is_not_given_up(tmp_path):
    with Nats(tmp_path) as nats, Cluster(nats, ids="") as cluster:
        reserve = f"{cluster.name}_reserve"
        nats.api(f"STREAM.CREATE.{reserve}", name=reserve,
                 subjects=[f"{cluster.name}.log.reserve.*"])
        cluster.start("a")
        stream = cluster.stream_of(cluster["a"].create())
        alone = nats.leader_of(reserve)
        for each in stream, f"{cluster.name}_catalog":
            nats.elect(each, [s for s in nats.servers if s != alone])
        with alone.killed():
            time.sleep(22)  # Longer than reachd waits for an election.
            assert reserve in nats.streams()
            succeeds(cluster["a"], "insert", "g", "r", "x")


def test_a_store_that_another_has_filled_is_noticed(tmp_path):
    with Nats(tmp_path, config=ONE_MEGABYTE) as nats, Cluster(
            nats, ids="a") as cluster:
        cluster["a"].create()
        cluster.kill("a")
        nats.api("STREAM.CREATE.other", name="other", subjects=["other"],
                 num_replicas=3)
        nats.leader_of("other")
        while "error" not in (
                nats.request("other", b"x" * 4000) or {"error": "none"}):
            pass
        cluster.start("a")
        wait_until(lambda: "store is full" in cluster["a"].log())
        succeeds(cluster["a"], "backup", "g", "-", "--min-revision", 0)
        succeeds(cluster["a"], "drop", "g")


@pytest.mark.parametrize("remembers, skipped", [(True, 1), (False, 2)])
def test_a_replica_that_has_skipped_messages_does_not_stay_leader(
        tmp_path, remembers, skipped):
    with Nats(tmp_path) as nats, Cluster(nats, ids="a") as cluster:
        stream = cluster.stream_of(cluster["a"].create())
        behind = nats.servers[-1]
        messages = behind.folder / "jetstream/$G/streams" / stream / "msgs"

        def insert_and_restart(vertices, meanwhile):
            nats.elect(stream, nats.servers[:-1])
            for vertex in vertices:
                succeeds(cluster["a"], "insert", "g", "r", vertex)
            nats.elect(stream, [behind])  # So it has applied them.
            behind.stop(signal.SIGINT)
            meanwhile()
            behind.start()
            nats.wait_for_replicas(stream)

        def put_back():
            shutil.rmtree(messages)
            (tmp_path / "older").rename(messages)
        insert_and_restart(
            ["first"], lambda: shutil.copytree(messages, tmp_path / "older"))
        insert_and_restart(range(skipped), put_back)
        if not remembers:
            cluster.kill("a")
        nats.elect(stream, nats.servers[:-1])
        last = nats.state_of(stream)["last_seq"]
        nats.elect(stream, [behind])
        if nats.state_of(stream)["last_seq"] + skipped > last:
            pytest.skip("this NATS has mended the replica by itself")
        if not remembers:
            cluster.start("a")
        succeeds(cluster["a"], "insert", "g", "r", "last")
        assert set(succeeds(cluster["a"], "list", "g").stdout.split()) == {
            "r", "first", "last", *map(str, range(skipped))}
        assert f'"{behind.name}" leads' in cluster["a"].log()


@pytest.fixture
def lone(tmp_path):
    with Nats(tmp_path, 1, config=account(max_file=30_000)) as nats, Cluster(
            nats, ids="a") as cluster:
        cluster.stream = cluster.stream_of(cluster["a"].create())
        cluster.config = lambda: nats.api(
            f"STREAM.INFO.{cluster.stream}")["config"]
        cluster.update = lambda **fields: nats.api(
            f"STREAM.UPDATE.{cluster.stream}",
            **{**cluster.config(), **fields})
        yield cluster


def test_a_kill_at_a_refusal_needs_no_edit_and_resets_nothing(lone):
    lone["a"].apply("+r x")
    lone.kill("a")
    # What a server leaves whose message another has beaten to the last room.
    doubtful = lone.nats.state_of(lone.stream)["last_seq"] + 1
    lone.update(description=f"reachd: graph g; refused: ?{doubtful}",
                metadata={"team": "net"}, compression="s2", max_msgs=12345)
    before = lone.config()
    assert "error" in lone.nats.request(
        before["subjects"][0].replace("*", "data"), b"x" * 40_000)
    lone.start("a")
    assert lone["a"].apply("+x y, ?y").reachable == [True]
    noted = f"; refused: {doubtful}" * (version() < (2, 10, 0))
    assert lone.config() == {**before,
                             "description": "reachd: graph g" + noted}


def test_holes_do_not_outgrow_the_description(lone):
    holes = " ".join(map(str, range(10**6, 10**6 + 1000, 2)))
    lone.update(description="reachd: graph g; refused: " + holes)
    assert "is full" in bulky(lone["a"], "g", 1).details()
    lone.nats.reconfigure(account(max_file=10**8))
    wait_until(lambda: not bulky(lone["a"], "g", 1))


def load(server, graph, edges, first=0):
    server.reach("load", graph, "-", "--source", 0, stdin="".join(
        f"host-{i // 3:020} host-{i:020}\n"
        for i in range(first, first + edges)))


def test_a_small_server_takes_what_fits_and_hands_on_what_grows(nats):
    graphs = [f"g{i}" for i in range(12)]
    with Cluster(nats, "--failure-timeout", 1, ids="a") as cluster:
        for graph in graphs:
            load(cluster["a"], graph, 100_000)
        cluster.start("b", flags=["--max-memory", "100MB"])

        def held():
            return [entry.graph for entry in cluster.view().graphs
                    if "b" in [entry.owner] + [
                        s.server for s in entry.standbys if s.warm]]
        wait_until(lambda: len(held()) > 1)
        for graph in graphs:
            cluster["a"].reach("insert", graph, 0, "new")
        assert cluster["b"].status("VmHWM") < 100 << 10
        for graph in held():
            for first in 100_000, 200_000:
                wait_until(lambda: not cluster["a"].reach(
                    "load", graph, "-", code=None, stdin="".join(
                        f"0 other-{i:020}\n" for i
                        in range(first, first + 100_000))).returncode)
        wait_until(lambda: cluster["b"].status("VmRSS") < 100 << 10)
        assert "hands it on" in cluster["b"].log()
        for graph in graphs:
            cluster["a"].reach("insert", graph, 0, "newer")


@pytest.mark.parametrize("through", ["owner", "standby"])
def test_a_slow_read_outlasts_its_owners_sigterm(nats, through):
    with Cluster(nats, ids="ab") as cluster:
        load(cluster["a"], "g", 400_000)
        owner, standby = cluster.settle()
        entrance = cluster[owner if through == "owner" else standby]
        export = entrance.spawn("export", "g")
        lines = [export.stdout.readline()]
        cluster[owner].process.send_signal(signal.SIGTERM)
        wait_until(lambda: cluster.placement(through=cluster[standby]).owner
                   == standby)
        cluster[standby].reach("insert", "g", 0, "late")
        lines += export.stdout.readlines()
        assert (export.wait(), len(lines)) == (0, 400_000)
        assert cluster[owner].process.wait(20) == 0
        cluster.kill(owner)


def test_a_graph_that_is_not_loaded_has_unknown_figures(nats):
    with Cluster(nats, ids="a") as cluster:
        stream = cluster.stream_of(cluster["a"].create())
        cluster["a"].apply("+r x")
        cluster.kill("a")
        nats.api(f"STREAM.DELETE.{stream}")
        cluster.start("a")
        reach = cluster["a"].reach
        assert reach("graphs").stdout.split()[6:11] == ["g"] + 4 * ["unknown"]
        assert "unknown" in reach("cluster").stdout.splitlines()[-1]
        assert json.loads(reach("graphs", "--json").stdout)[0]["unloaded"]
        assert "reachd_edges{" not in cluster["a"].scrape()


def test_clients_ping_as_the_failure_timeout_says(nats, reach_package):
    with Cluster(nats, "--failure-timeout", 1, ids="ab") as cluster:
        cluster["a"].create()
        with reach_package.Client(cluster.addresses) as client:
            client.insert("g", "r", "x")
            settings = client._calls._connection.settings
        assert dict(settings.options_for("127.0.0.1:1"))[
            "grpc.keepalive_time_ms"] == 525


def test_a_leader_that_drops_every_message_is_made_to_step_down(nats):
    with Cluster(nats, ids="a") as cluster:
        server = cluster["a"]
        graph = server.create()
        stream = cluster.stream_of(graph)
        for vertex in range(100):
            server.stub.InsertEdge(pb.InsertEdgeRequest(
                graph="g", from_vertex="r", to_vertex=str(vertex)))
        first = nats.leader_of(stream)
        nats.elect(stream, [s for s in nats.servers if s != first])
        for _ in range(90):
            assert "error" in nats.request(
                f"{cluster.name}.log.{graph.incarnation}.data",
                headers={"Nats-Expected-Last-Sequence": 1})
        nats.elect(stream, [first])
        succeeds(server, "insert", "g", "r", "last")
        assert server.describe()["edges"] == 101
