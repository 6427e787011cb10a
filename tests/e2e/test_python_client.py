"""The package in client/python, installed as a user would install it."""

import importlib.resources
import random
import signal

import networkx
import pytest

from certificates import Authority
from harness import ROOT, Server, free_address, pb, readable, run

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
