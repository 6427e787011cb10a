"""The package in client/python, installed as a user would install it."""

import asyncio
import importlib.resources
import random
import signal

import networkx
import pytest

from certificates import Authority
from harness import (BIN, ROOT, Server, clean_environment, free_address,
                     freeze, pb, readable, run)

PACKAGE = ROOT / "client" / "python"


@pytest.fixture
def client(reach_package, empty_server):
    with reach_package.Client(empty_server.address) as client:
        yield client


def test_a_name_is_looked_up(reach_package, server):
    server.apply("+r libssl3")
    with reach_package.Client(server.address) as client:
        assert client.look_up("g", "libsl3") == reach_package.VertexFacts(
            False, 0, 0, ["libssl3"])
        assert client.look_up("g", "libssl3").predecessors == 1


def test_questions_agree_with_networkx(client):
    graph = networkx.gnm_random_graph(300, 500, seed=5, directed=True)
    graph = networkx.relabel_nodes(graph, str)
    root = max(graph, key=lambda v: len(networkx.descendants(graph, v)))
    client.create("g", root)
    client.load("g", graph.edges)
    tree = networkx.DiGraph(
        (above, v)
        for v, above in networkx.immediate_dominators(graph, root).items()
        if v != root)
    assert client.impact("g", top=1000) == {
        v: 1 + len(networkx.descendants(tree, v)) for v in tree}
    far = list(networkx.bfs_tree(tree, root))[-1]
    assert client.chokepoints("g", far) == networkx.shortest_path(
        tree, root, far)[:-1]
    assert client.chokepoints("g", "unknown") is None
    above = networkx.ancestors(graph, far) | {far}
    assert set(client.traverse("g", far, backward=True)) == above
    assert set(client.routes("g", far)) == set(
        graph.subgraph(above & set(tree)).edges)


def test_the_descriptor_is_up_to_date_and_the_types_ship(
        reach_package, tmp_path):
    run(PACKAGE / "update-descriptor", tmp_path / "fresh")
    installed = importlib.resources.files("reach")
    assert (tmp_path / "fresh").read_bytes() == (
        installed / "api.binpb").read_bytes()
    assert (installed / "py.typed").is_file()


def test_a_producer_that_was_forgotten_while_idle_goes_on(
        client, empty_server):
    client.create("g", "r", parallel_edges=True)
    command = empty_server.spawn("apply", "g", "-")
    command.stdin.write("+ r a\n? a\n")
    assert command.stdout.readline()
    with client.producer("g") as early, client.producer("g") as silent:
        early.insert("r", "a")
        early.flush()
        others = [pb.StreamRequest(graph="g", batch=readable("-x y"))
                  for _ in range(10_001)]
        for number, request in enumerate(others):
            request.batch.producer_id, request.batch.sequence = str(number), 1
        assert len(list(empty_server.stub.Stream(iter(others)))) == len(others)
        early.insert("r", "a")
        silent.insert("r", "a")
    assert command.communicate("+ r a\n? a\n")[0] == "a\treachable\n"
    assert client.describe("g").edges == 5


def reachable_in(graph, source):
    return {str(v) for v in networkx.descendants(graph, source) | {source}}


@pytest.mark.parametrize("name", [int, "v{}".format])
def test_a_changing_graph_agrees_with_networkx(reach_package, client, name):
    graph = networkx.relabel_nodes(
        networkx.gnm_random_graph(300, 700, seed=1, directed=True), name)
    source = name(0)
    client.create("g", source)
    client.load("g", graph.edges)
    events = client.watch("g", current=True)
    watched = next(events).gained
    assert watched == reachable_in(graph, source)

    rng = random.Random(2)
    answers, expected = [], []
    with client.producer("g", lambda _, result: answers.extend(
            result.reachable), batch_size=7) as producer:
        for _ in range(300):
            old = rng.choice(list(graph.edges))
            new = name(rng.randrange(300)), name(rng.randrange(300))
            graph.remove_edge(*old)
            graph.add_edge(*new)
            producer.delete(*old)
            producer.insert(*new)
            producer.query(old[1])
            expected.append(networkx.has_path(graph, source, old[1]))
    assert answers == expected and not all(expected)

    client.insert("g", source, "end")
    graph.add_edge(source, "end")
    while "end" not in watched:
        event = next(events)
        watched = (watched | event.gained) - event.lost
    assert watched == set(client.vertices("g")) == reachable_in(graph, source)
    assert set(client.edges("g")) == {(str(u), str(v)) for u, v in graph.edges}
    for vertex, distance in networkx.shortest_path_length(
            graph, source).items():
        assert len(client.path("g", vertex, shortest=True)) == distance + 1
    cut = reach_package.Batch()
    cut.delete_vertex(source)
    assert client.what_if("g", cut).lost == watched
    cut.query(source)
    cut.insert(source, "new")
    cut.query_pair(source, "new")
    assert client.what_if_answers("g", cut) == [False, True]


def test_one_source_may_be_any_kind_of_integer(client):
    class Integer:
        def __index__(self):
            return 3

        def __str__(self):
            return "3"

    client.create("g", Integer())
    assert list(client.vertices("g")) == ["3"]
    with pytest.raises(TypeError, match="a vertex is a str or an int"):
        client.create("h", b"ab")


def test_mistakes_are_explained(reach_package, client):
    client.create("g", ["r"])
    with pytest.raises(TypeError, match="str or an int"):
        client.load("g", [((0, 0), (0, 1))])
    with pytest.raises(reach_package.ReachError, match="no graph") as error:
        client.query("h", 1)
    assert error.value.code == "NOT_FOUND"
    with pytest.raises(reach_package.ReachError, match="not the expected 5"):
        client.apply("g", reach_package.Batch(), expected_revision=5)
    assert [graph.revision for graph in client.graphs()] == [0]


def test_a_missing_server_is_named(reach_package):
    address = free_address()
    with reach_package.Client(address, retry_for=1e9) as client, \
            pytest.raises(reach_package.ReachError, match=address):
        client.describe("g")


def test_a_producer_and_a_watch_ride_through_a_crash(reach_package, tmp_path):
    with Server("--data-dir", tmp_path) as first, \
            reach_package.Client(first.address) as client:
        client.create("g", 0, parallel_edges=True)
        events = client.watch("g")
        with client.producer("g", batch_size=10) as producer:
            for v in range(1, 501):
                producer.insert(0, v)
            first.stop(signal.SIGKILL)
            with Server("--data-dir", tmp_path, listen=first.address):
                producer.flush()
                assert client.describe("g").edges == 500
                assert [next(events).revision for _ in range(50)] == list(
                    range(1, 51))


def test_tls_and_a_token(reach_package, tmp_path):
    authority = Authority(tmp_path)
    certificate, key = authority.issue("server")
    (tmp_path / "tokens").write_text("a-long-enough-token admin *")
    with Server("--in-memory", "--tls-cert", certificate, "--tls-key", key,
                "--tokens", tmp_path / "tokens") as server, \
            reach_package.Client(server.address, token="a-long-enough-token",
                                 tls_ca=authority.certificate) as client:
        assert client.create("g", "r").reachable == 1


def test_both_clients_have_the_same_calls(reach_package):
    blocking, asynchronous = (
        {name for name in dir(kind) if not name.startswith("_")}
        for kind in (reach_package.Client, reach_package.AsyncClient))
    assert blocking == asynchronous


def test_a_cancelled_wait_loses_nothing(reach_package, empty_server):
    async def give_up_on(awaitable):
        with pytest.raises(asyncio.TimeoutError):
            await asyncio.wait_for(awaitable, 0.2)

    async def main():
        async with reach_package.AsyncClient(empty_server.address) as client:
            await client.create("g", 0, parallel_edges=True)
            events = await client.watch("g")
            await give_up_on(anext(events))
            async with client.producer("g", batch_size=1) as producer:
                freeze(empty_server.process)
                try:
                    for v in range(1, 17):  # These fill the window.
                        await producer.insert(0, v)
                    await give_up_on(producer.insert(0, 17))
                    await give_up_on(producer.flush())
                finally:
                    empty_server.process.send_signal(signal.SIGCONT)
            assert (await client.describe("g")).edges == 17
            assert [(await anext(events)).gained for _ in range(17)] == [
                {str(v)} for v in range(1, 18)]
            await events.aclose()

    asyncio.run(main())


def test_asyncio_rides_through_a_crash_without_blocking(
        reach_package, tmp_path):
    async def follow(events):
        return [(await anext(events)).revision for _ in range(50)]

    async def main(first):
        async with reach_package.AsyncClient(first.address) as client:
            await client.create("g", 0, parallel_edges=True)
            follower = asyncio.create_task(follow(await client.watch("g")))
            async with client.producer("g", batch_size=10) as producer:
                for v in range(1, 501):
                    await producer.insert(0, v)
                first.stop(signal.SIGKILL)
                flushed = asyncio.create_task(producer.flush())
                await asyncio.sleep(0.1)  # Only if the flush lets it.
                with Server("--data-dir", tmp_path, listen=first.address):
                    await flushed
                    assert await follower == list(range(1, 51))
                    assert all(await asyncio.gather(
                        *(client.query("g", v) for v in range(501))))
                    assert len([e async for e in client.edges("g")]) == 500
                    with pytest.raises(asyncio.TimeoutError):
                        await asyncio.wait_for(anext(client.watch("g")), 0.1)
                    with pytest.raises(reach_package.ReachError):
                        await client.path("other", 1)

    with Server("--data-dir", tmp_path) as server:
        asyncio.run(main(server))


@pytest.mark.parametrize("kind", [
    networkx.DiGraph, networkx.MultiDiGraph, networkx.Graph])
def test_networkx_graphs_go_there_and_back(client, kind):
    network = kind([("r", "a"), ("r", "a"), ("b", "b"), ("a", "7")])
    network.add_node("alone")
    client.from_networkx("g", network, "r")
    back = client.to_networkx("g")
    assert back.is_multigraph() == network.is_multigraph()
    assert sorted(back.edges()) == sorted(network.to_directed().edges())
    assert dict(back.nodes(data="reachable")) == {
        "r": True, "a": True, "7": True, "b": False, "alone": False}


def test_sync_sends_what_differs_and_tells_the_effect(client):
    client.create("g", 0)
    client.load("g", [(0, 1), (1, 2)])
    changes = client.sync("g", [(0, 1), (0, 1), (1, 3)])
    assert (changes.revision, changes.gained, changes.lost) == (
        2, {"3"}, {"2"})
    assert client.sync("g", [(0, 1), (1, 3)]).revision == 2
    with pytest.raises(ValueError, match="allow_empty"):
        client.sync("g", [])
    # Its changes come in several batches, and then are too many for a reply.
    leaves = [(9, f"{i:0900}") for i in range(3000)]
    assert client.sync("g", [(0, 9), *leaves]).lost == {"1", "3"}
    assert len(client.sync("g", leaves).lost) == 3001


def test_metrics_search_neighbors_and_the_impact_tree(client):
    client.create("g", "r")
    client.load("g", [("r", "hub"), *(("hub", f"v{i}") for i in range(1500))])
    assert client.metrics("g").since_creation[
        "algorithm", "insert"].count == 1501
    assert len(set(client.search("g", "V"))) == 1500
    assert list(client.neighbors("g", "hub", backward=True)) == ["r"]
    hub, = client.impact_tree("g", "r", width=2).children
    assert (hub.lost, hub.child_count, len(hub.children)) == (1501, 1500, 2)


def test_a_frozen_server_is_left(reach_package):
    with Server("--in-memory") as first, Server("--in-memory") as second, \
            reach_package.Client([first.address, second.address]) as client:
        second.create()
        assert not list(client.graphs())
        freeze(first.process)
        try:
            assert client.describe("g").name == "g"
        finally:
            first.process.send_signal(signal.SIGCONT)
    options = dict(reach_package.settings.Settings(
        "a,b", None, False, [], None, 0).options_for("a"))
    assert options["grpc.http2.ping_timeout_ms"] == options[
        "grpc.keepalive_timeout_ms"]


def test_a_token_is_trimmed_and_never_shown(reach_package, tmp_path):
    (tmp_path / "tokens").write_text("a-long-enough-token admin *")
    with Server("--in-memory", "--tokens", tmp_path / "tokens") as server, \
            reach_package.Client(server.address,
                                 token="a-long-enough-token\n") as client:
        assert not list(client.graphs())
    with pytest.raises(ValueError) as error:
        reach_package.Client(token="secret\nwords")
    assert "secret" not in str(error.value)


def test_a_proxy_is_passed_by_or_named(reach_package, server, monkeypatch):
    proxy = f"http://user:password@{free_address()}"
    env = clean_environment(http_proxy=proxy, no_proxy="")
    for name in ("https_proxy", "grpc_proxy"):
        env.pop(name, None)
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", proxy)
    monkeypatch.setenv("no_proxy", "")
    port = server.address.split(":")[1]
    for address in (f"0.0.0.0:{port}", f"LocalHost:{port}",
                    f"dns:///127.0.0.1:{port}"):
        run(BIN / "reach", "--server", address, "describe", "g", env=env)
        with reach_package.Client(address) as client:
            assert client.describe("g").name == "g"
    # Only the proxy is called, and it is not there.
    printed = run(BIN / "reach", "--server", "far.invalid:1", "graphs",
                  env=env, code=1).stderr
    with reach_package.Client("far.invalid:1", retry_for=0) as client, \
            pytest.raises(reach_package.ReachError) as error:
        client.describe("g")
    for text in (printed, str(error.value)):
        assert "http_proxy is set" in text and "password" not in text
