"""What a producer stores with its batches."""

import signal

import pytest

from cluster import Cluster
from harness import Server

VALUE = b"\0\xff offset 7\n"


def store(package, client, name, value, expected=None, edge=None):
    batch = package.Batch()
    if edge:
        batch.insert(*edge)
    batch.checkpoint(name, value, expected=expected)
    return client.apply("g", batch)


def test_a_batch_and_its_checkpoint_go_together(server, reach_package):
    with reach_package.Client(server.address) as client:
        assert store(reach_package, client, "a", VALUE, b"").revision == 1
        for name, value, expected, code in [
                ("a", b"8", b"", "ABORTED"), ("b", b"8", VALUE, "ABORTED"),
                ("", b"8", None, "INVALID_ARGUMENT"),
                ("a", b"8" * 4097, None, "INVALID_ARGUMENT")]:
            with pytest.raises(reach_package.ReachError) as refusal:
                store(reach_package, client, name, value, expected, ("r", "x"))
            assert refusal.value.code == code
        graph = client.describe("g")
        assert (graph.edges, graph.checkpoints) == (0, {"a": VALUE})
        store(reach_package, client, "a", b"", VALUE, ("r", "x"))
        graph = client.describe("g")
        assert (graph.edges, graph.checkpoints) == (1, {})


def test_the_number_of_names_is_bounded(server, reach_package):
    with reach_package.Client(server.address) as client:
        for i in range(256):
            store(reach_package, client, str(i), b"1")
        store(reach_package, client, "7", b"2")
        with pytest.raises(reach_package.ReachError, match="256 checkpoints"):
            store(reach_package, client, "one more", b"1")


@pytest.mark.parametrize("snapshot_after", [1, 1_000_000])
def test_it_survives_a_crash_and_a_backup(tmp_path, reach_package,
                                          snapshot_after):
    flags = ("--data-dir", tmp_path / "d", "--snapshot-after", snapshot_after)
    with Server(*flags) as server:
        server.create()
        with reach_package.Client(server.address) as client:
            store(reach_package, client, "topic \"a\"\n", VALUE, b"")
        for _ in range(20):
            server.apply("+r a")
        server.stop(signal.SIGKILL)
    assert (tmp_path / "d" / "FORMAT").read_text().split() == ["reachd", "3"]
    with Server(*flags) as server:
        server.reach("backup", "g", tmp_path / "backup")
        server.reach("restore", "copy", tmp_path / "backup")
        with reach_package.Client(server.address) as client:
            for graph in ("g", "copy"):
                assert client.describe(graph).checkpoints == {
                    "topic \"a\"\n": VALUE}


def test_it_survives_a_failover(nats, reach_package):
    with Cluster(nats, "--failure-timeout", 1, ids="ab") as cluster:
        cluster["a"].create()
        with reach_package.Client(cluster["a"].address) as client:
            store(reach_package, client, "a", VALUE, edge=(1, 2))
        owner, standby = cluster.settle("g")
        cluster.kill(owner)
        with reach_package.Client(cluster[standby].address) as client:
            assert client.describe("g").checkpoints == {"a": VALUE}
