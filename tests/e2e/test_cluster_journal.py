"""What a server makes of streams that others have written to."""

import base64
import importlib
import json
import sys

import pytest
from grpc import StatusCode

from cluster import Cluster
from harness import (PATIENCE, ROOT, Server, error_of, free_address, pb,
                     readable, run, wait_until)
from nats import Nats

RIVAL = 2  # No real writer has an even number.


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The messages of storage.proto and cluster.proto."""
    folder = tmp_path_factory.mktemp("stored")
    source = ROOT / "proto" / "reach" / "storage" / "v1"
    (folder / "stored.proto").write_text(
        (source / "storage.proto").read_text()
        + (source / "cluster.proto").read_text().split('storage.proto";')[1])
    run("protoc", "-I", folder, "--python_out", folder, "stored.proto")
    sys.path.insert(0, str(folder))
    return importlib.import_module("stored_pb2")


@pytest.fixture(scope="module")
def nats(tmp_path_factory):
    with Nats(tmp_path_factory.mktemp("nats"), size=1) as started:
        yield started


@pytest.fixture
def cluster(nats):
    with Cluster(nats, ids="a") as started:
        started.stream = started.stream_of(started["a"].create())
        yield started


@pytest.fixture
def intrude(cluster, stored):
    """Appends as a server would that the cluster knows nothing of."""
    def append(*records, stream=cluster.stream, **fields):
        subject = stream.replace("_", ".log.") + ".data"
        last = cluster.nats.api(
            f"STREAM.MSG.GET.{stream}",
            seq=cluster.nats.state_of(stream)["last_seq"])["message"]
        segment = stored.Segment(**{
            "format": 1, "writer": RIVAL, "last_part": True,
            "previous_writer": stored.Segment.FromString(
                base64.b64decode(last["data"])).writer,
            "payload": stored.Group(records=records).SerializeToString(),
            **fields})
        assert "error" not in cluster.nats.request(
            subject, segment.SerializeToString())
    return append


def entry(stored, revision, text):
    return stored.Record(entry=stored.Entry(
        revision=revision,
        batch=readable(text).SerializeToString()).SerializeToString())


@pytest.mark.parametrize("text", ["?x", "+r y"])
def test_an_owner_that_has_heard_nothing_is_fenced_all_the_same(
        cluster, stored, intrude, text):
    for revision in range(1, 10):  # It may happen to catch up before the call.
        intrude(stored.Record(owner="rival"),
                entry(stored, revision, f"+r x{revision}"))
        call = cluster["a"].stub.Apply.future(pb.ApplyRequest(
            graph="g", batch=readable(text.replace("x", f"x{revision}"))))
        if text != "?x" or call.exception():
            break
        assert call.result().result.reachable == [True]
    assert call.code() == StatusCode.UNAVAILABLE
    assert "to another server" in call.details()
    assert cluster["a"].reach("query", "g", "x1", "y").stdout == (
        "x1\treachable\ny\tunreachable\n")


def test_a_fenced_owner_does_not_refuse_on_stale_grounds(
        cluster, stored, intrude):
    intrude(entry(stored, 1, "+r x"))
    request = pb.ApplyRequest(graph="g", batch=pb.Batch(expected_revision=1))
    assert error_of(lambda: cluster["a"].stub.Apply(request))[0] == (
        StatusCode.UNAVAILABLE)
    assert cluster["a"].describe()["revision"] == 1


def test_an_owner_with_only_a_watcher_finds_that_it_is_fenced(
        cluster, stored, intrude):
    watcher = cluster["a"].spawn("watch", "g", "--until", 1)
    assert "watching" in watcher.stderr.readline()
    intrude(entry(stored, 1, "+r x"))
    assert watcher.communicate(timeout=PATIENCE)[0] == "1\tgained\tx\n"


def test_a_batch_that_breaks_off_counts_for_nothing(cluster, stored, intrude):
    intrude(entry(stored, 1, "+r x"), last_part=False)
    cluster["a"].describe()
    assert cluster["a"].apply("+r y").revision == 1
    cluster.kill("a")
    cluster.start("a")
    assert cluster["a"].reach("export", "g").stdout == "r\ty\n"


def test_a_message_that_its_successor_disowns_is_never_applied(
        cluster, stored, intrude):
    intrude(entry(stored, 1, "+r phantom"))
    intrude(previous_writer=RIVAL + 2)
    assert "no replica has the message" in cluster["a"].reach(
        "query", "g", "phantom", code=1).stderr
    assert cluster["a"].metrics().graph.revision == 0


def test_a_missing_message_is_reported_and_other_graphs_serve(cluster):
    cluster["a"].create("other")
    cluster["a"].apply("+r x")
    lost = cluster.nats.state_of(cluster.stream)["last_seq"]
    cluster["a"].apply("+r y")
    cluster.kill("a")
    cluster.nats.api(f"STREAM.MSG.DELETE.{cluster.stream}", seq=lost)
    cluster.start("a")
    assert cluster["a"].describe("other")["reachable"] == 1
    assert f"damaged (message {lost} " in cluster["a"].reach(
        "query", "g", "y", code=1).stderr
    cluster["a"].reach("drop", "g")
    assert cluster["a"].create().revision == 0


def test_an_owner_reports_that_its_stream_has_gone(cluster):
    cluster.nats.api(f"STREAM.DELETE.{cluster.stream}")
    assert "damaged (its stream is missing)" in cluster["a"].reach(
        "query", "g", "r", code=1).stderr
    assert "damaged" in cluster["a"].reach("cluster").stderr
    cluster["a"].reach("drop", "g")


def test_a_list_of_urls_in_the_file_counts_whole(nats, tmp_path):
    (tmp_path / "reachd.toml").write_text(
        f'nats = ["{nats.servers[0].address}", "{free_address()}"]\n'
        'nats-replicas = 1\nnode-id = "a"\n')
    with Server("--config", tmp_path / "reachd.toml") as server:
        assert server.create().name == "g"


def test_a_newer_format_is_refused(cluster, intrude):
    intrude(format=4)
    assert "upgrade" in cluster["a"].reach("describe", "g", code=1).stderr


def test_a_drop_that_was_left_half_done_is_finished(cluster, stored, intrude):
    catalog = f"{cluster.name}_catalog"
    intrude(stored.Record(catalog_entry=stored.CatalogEntry(
        name="g", incarnation=cluster.stream.split("_")[1],
        stage=stored.STAGE_DROPPING)), stream=catalog)
    assert cluster["a"].reach("graphs", "--json").stdout == "[]\n"
    wait_until(lambda: cluster.stream not in cluster.nats.streams())
    cluster["a"].reach("create", "g", "--source", "r")


def put_back(nats, name):
    """A message without data is one that was refused."""
    saved = ROOT / "tests" / "data" / name
    for stream in json.loads(saved.read_text()):
        config = stream["config"]
        nats.api(f"STREAM.CREATE.{config['name']}", **config)
        for subject, data in stream["messages"]:
            ack = nats.request(subject, base64.b64decode(data or ""))
            if data is None:
                nats.api(f"STREAM.MSG.DELETE.{config['name']}", seq=ack["seq"])


def test_streams_of_format_3_open(nats):
    put_back(nats, "cluster-format-3.json")
    with Cluster(nats, ids="a", name="saved3") as cluster:
        def listed(*flags):
            return sorted(
                cluster["a"].reach("list", "net", *flags).stdout.split())

        assert listed() == list("abcr")
        assert listed("--view", "ships") == list("acr")
        assert listed("--down") == ["d"]
        assert cluster["a"].describe("net").items() >= dict(
            acyclic=True, deadlines=1).items()


def test_streams_of_format_2_still_open(nats):
    put_back(nats, "cluster-format-2.json")
    with Cluster(nats, ids="a", name="saved2") as cluster:
        assert sorted(cluster["a"].reach(
            "list", "net", "--view", "users").stdout.split()) == list("abcdr")
        assert cluster["a"].describe("net")["revision"] == 3


def test_streams_of_format_1_still_open(nats):
    put_back(nats, "cluster-format-1.json")
    with Cluster(nats, ids="a", name="saved") as cluster:
        graph, = json.loads(cluster["a"].reach("graphs", "--json").stdout)
        assert graph["name"] == "net"
        graph = cluster["a"].describe("net")
        assert (graph["revision"], graph["edges"], graph["reachable"]) == (
            12, 12, 11)
        assert graph["algorithm"].startswith("ses") and graph["parallel_edges"]
        assert cluster["a"].reach(
            "watch", "net", "--after", 0, "--until", 1).stdout == (
                "1\tgained\thost 1\n")
