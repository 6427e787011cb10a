"""Memory has an owner, and no caller costs the others their answers."""

import itertools
import re
import signal

import pytest
from grpc import StatusCode

from harness import (PATIENCE, Server, error_of, free_address, pb,
                     wait_until)

MIB = 1 << 20


def lines(pairs):
    return "".join(f"{tail} {head}\n" for tail, head in pairs)


def star(leaves):
    return lines(("hub", leaf) for leaf in range(leaves))


def scattered(vertices, degree, name=str):
    return lines((name(v), name(v * step * 7919 % vertices))
                 for v in range(vertices) for step in range(1, degree + 1))


SHAPES = {
    "integers": lambda: scattered(700_000, 2),
    "dense": lambda: scattered(60_000, 40),
    "hub": lambda: star(900_000),
    "long names": lambda: scattered(200_000, 1, lambda v: f"{v:x>300}"),
}


@pytest.mark.parametrize("shape, algorithm, views", [
    *((shape, "local", 0) for shape in SHAPES),
    ("integers", "local", 8), ("hub", "local", 30),
    ("integers", "mes", 0)])
def test_the_counted_bytes_are_those_that_are_resident(
        shape, algorithm, views):
    with Server("--in-memory") as server:
        # The first load makes the server's buffers for batches.
        server.reach("load", "first", "-", "--source", 1, stdin=star(300_000))
        server.reach("drop", "first")
        before = server.status("RssAnon")
        server.reach("load", "g", "-", "--source", 1, "--algorithm",
                     algorithm, stdin=SHAPES[shape]())
        for view in range(views):
            server.reach("view", "add", "g", view, "--from", view + 2)
        server.create("last")
        server.reach("drop", "last")  # That returns what is merely kept.
        resident = (server.status("RssAnon") - before) * 1024
        counted = server.describe()["memory_bytes"]
        assert 0.75 * resident < counted < 1.25 * resident
        assert re.search(r"^memory +[\d.]+ MiB$",
                         server.reach("describe", "g").stdout, re.M)
        assert re.search(r'^reachd_graph_memory_bytes{graph="g"} \d{8}',
                         server.scrape(), re.M)


def test_stalled_exports_share_a_hub_and_give_their_memory_back():
    with Server("--in-memory") as server:
        server.reach("load", "g", "-", "--source", "hub", "--undirected",
                     stdin=star(400_000))
        exports = []
        for leaf in range(40):
            exports.append(server.stub.Export(pb.ExportRequest(graph="g")))
            first = next(exports[-1])
            server.apply(f"-hub {leaf}")
        assert 0 < server.metrics().graph.read_memory_bytes < 6 * MIB
        server.reach("delete-vertex", "g", "hub")
        assert server.metrics().graph.read_memory_bytes < 48 * MIB
        assert len(first.edges) + sum(
            len(chunk.edges) for chunk in exports.pop()) == 800_000 - 39
        held = server.status("RssAnon")
        for export in exports:
            export.cancel()
        wait_until(lambda: server.metrics().graph.read_memory_bytes == 0)
        wait_until(lambda: server.status("RssAnon") < held - 16 * 1024)


@pytest.mark.parametrize("command", [
    ("neighbors", "g", "hub"), ("search", "g", "")])
def test_a_listing_goes_on_whole_after_a_restart(tmp_path, command):
    leaves = [f"leaf{v * 7919 % 60_000}" for v in range(60_000)]
    flags = ("--data-dir", tmp_path, "--snapshot-after", 1)
    address = free_address()
    with Server(*flags, listen=address) as server:
        # These leave slots behind, which a snapshot does not.
        server.reach("load", "g", "-", "--source", "hub", stdin=star(60_000))
        server.reach("load", "g", "-",
                     stdin=lines(("hub", leaf) for leaf in leaves))
        server.reach("apply", "g", "-", stdin="".join(
            f"- hub {v}\n" for v in range(60_000)) * 4)
        wait_until(lambda: "saved a snapshot" in server.log())
        listing = server.spawn(*command)
        first = listing.stdout.readline()
        server.stop(signal.SIGKILL)
        with Server(*flags, listen=address):
            names = [line.split()[-1]
                     for line in itertools.chain([first], listing.stdout)]
            assert listing.wait(PATIENCE) == 0
    assert [name for name in names if name != "hub"] == sorted(leaves)


def test_a_page_token_of_another_graph_or_release_is_refused(server):
    def page(token):
        return server.stub.SearchVertices(pb.SearchVerticesRequest(
            graph="g", page_size=1, page_token=token))
    server.reach("load", "g", "-", "--source", "hub", stdin=star(3))
    token = page("").next_page_token
    assert error_of(lambda: page("3"))[0] == StatusCode.INVALID_ARGUMENT
    server.reach("drop", "g")
    server.reach("load", "g", "-", "--source", "hub", stdin=star(3))
    assert error_of(lambda: page(token))[0] == StatusCode.FAILED_PRECONDITION


def pairs_across(length, count):
    return pb.Batch(packed=pb.PackedOperations(
        kinds=[pb.OPERATION_KIND_QUERY_PAIR] * count,
        from_ids=[v * 7919 % length for v in range(count)],
        to_ids=[v * 104_729 % length for v in range(count)]))


def test_a_batch_of_pair_queries_is_answered_beside_the_writer(server):
    length = 200_000
    server.reach("load", "g", "-",
                 stdin=lines((v, v + 1) for v in range(length)))
    batch = pairs_across(length, 3000)
    work = server.metrics().work
    cut = pb.Batch(packed=pb.PackedOperations(
        kinds=[pb.OPERATION_KIND_DELETE_EDGE], from_ids=[9], to_ids=[10]))
    asked, written = server.stub.Stream(
        pb.StreamRequest(graph="g", batch=each) for each in (batch, cut))
    assert list(asked.result.reachable) == [
        u <= v for u, v in zip(batch.packed.from_ids, batch.packed.to_ids)]
    assert written.result.revision == asked.result.revision + 1
    assert (server.metrics().work.edges_scanned - work.edges_scanned
            < 10 * length)


def test_slow_queries_end_at_their_deadline(empty_server):
    server = empty_server
    length = 200_000
    server.reach("load", "g", "-", "--source", 0, "--algorithm", "sbfs",
                 stdin=lines((v, v + 1) for v in range(length)))
    hours = pb.Batch(packed=pb.PackedOperations(
        kinds=[pb.OPERATION_KIND_QUERY] * 500_000,
        from_ids=[length] * 500_000, to_ids=[0] * 500_000))
    for call in (
            lambda: server.stub.Apply(
                pb.ApplyRequest(graph="g", batch=hours), timeout=0.5),
            lambda: list(server.stub.WhatIf(
                pb.WhatIfRequest(graph="g", batch=hours), timeout=0.5))):
        assert error_of(call)[0] == StatusCode.DEADLINE_EXCEEDED
        server.reach("insert", "g", "a", "b")
