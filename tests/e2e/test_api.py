"""The API, through a client generated from the proto file."""

import random
from concurrent.futures import ThreadPoolExecutor

import networkx
import pytest
from grpc import StatusCode

from harness import error_of, pb, readable


def stream(server, *batches, graph="g"):
    return server.stub.Stream(
        pb.StreamRequest(graph=graph, batch=batch) for batch in batches)


def test_unary_calls_carry_revision_and_incarnation(server):
    edge = dict(graph="g", from_vertex="r", to_vertex="a")
    query = pb.QueryRequest(graph="g", vertex="a")
    replies = [
        server.stub.InsertEdge(pb.InsertEdgeRequest(**edge)),
        server.stub.InsertEdge(pb.InsertEdgeRequest(**edge)),
        server.stub.Query(query),
        server.stub.DeleteEdge(pb.DeleteEdgeRequest(**edge)),
        server.stub.Query(query)]
    assert [reply.revision for reply in replies] == [1, 2, 2, 3, 3]
    assert [replies[i].changed for i in (0, 1, 3)] == [True, False, True]
    assert [replies[i].reachable for i in (2, 4)] == [True, False]
    assert {reply.incarnation for reply in replies} == {
        server.describe()["incarnation"]}


def test_packed_and_readable_batches_name_the_same_vertices(server):
    huge = 2**64 - 1
    packed = pb.Batch(packed=pb.PackedOperations(
        kinds=[pb.OPERATION_KIND_INSERT_EDGE] + [pb.OPERATION_KIND_QUERY] * 2,
        from_ids=[42, huge, 7], to_ids=[huge, 0, 0]))
    replies = stream(server, readable("+r 42, +r 007"), packed,
                     readable(f"?{huge}"))
    assert [list(reply.result.reachable) for reply in replies] == [
        [], [True, False], [True]]


def test_a_bad_batch_is_refused_whole_after_the_earlier_replies(server):
    bad = readable("+r b, ?x")
    bad.operations[1].query.vertex = ""
    replies = stream(server, *[readable("+r a")] * 50, bad, readable("+r c"))
    assert [next(replies).result.revision for _ in range(50)][-1] == 50
    code, message = error_of(lambda: next(replies))
    assert code == StatusCode.INVALID_ARGUMENT
    assert "batch 51: operations[1]: a vertex name is empty" in message
    assert list(server.apply("?a, ?b, ?c").reachable) == [True, False, False]


@pytest.mark.parametrize("message, cause", [
    (b"\x0a\x01g\x12\x07\x0a\x05\x1a\x03\x0a\x01\xff", "not UTF-8"),
    (b"\x0a\x01\xff", "is not a graph name"),
    (b"\x0a\x01g\x12\x7f", "damaged")])
def test_an_unparsable_message_never_ends_in_ok(server, message, cause):
    service = "/reach.v1.ReachService/"
    raw_stream = server.channel.stream_stream(service + "Stream")
    raw_apply = server.channel.unary_unary(service + "Apply")
    for call in (lambda: list(raw_stream(iter([message]))),
                 lambda: raw_apply(message)):
        code, text = error_of(call)
        assert code == StatusCode.INVALID_ARGUMENT and cause in text


def test_a_stream_is_for_one_graph(server):
    requests = [pb.StreamRequest(graph=name) for name in ("g", "", "other")]
    code, message = error_of(lambda: list(server.stub.Stream(iter(requests))))
    assert code == StatusCode.INVALID_ARGUMENT and "open another" in message


def test_errors_use_the_standard_codes(server):
    assert error_of(server.create)[0] == StatusCode.ALREADY_EXISTS
    assert error_of(lambda: server.apply("?a", "h"))[0] == StatusCode.NOT_FOUND
    no_source = pb.CreateGraphRequest(graph="h")
    assert error_of(lambda: server.stub.CreateGraph(no_source)) == (
        StatusCode.INVALID_ARGUMENT, "a graph needs at least one source")


def test_graphs_are_listed_in_pages(server):
    for name in "cab":
        server.create(name)
    first = server.stub.ListGraphs(pb.ListGraphsRequest(page_size=3))
    rest = server.stub.ListGraphs(
        pb.ListGraphsRequest(page_token=first.next_page_token))
    assert [graph.name for graph in first.graphs] == ["a", "b", "c"]
    assert [graph.name for graph in rest.graphs] == ["g"]
    assert not rest.next_page_token


def test_producers_and_readers_at_once_match_one_serial_history(server):
    names = ["r", *"abcdefghijk"]

    def produce(seed):
        rng = random.Random(seed)
        batches = [
            [(rng.choice("+--"), rng.choice(names), rng.choice(names))
             for _ in range(4)] for _ in range(300)]
        replies = stream(server, *(
            readable(", ".join(f"{s}{u} {v}" for s, u, v in batch))
            for batch in batches))
        revisions = [reply.result.revision for reply in replies]
        assert revisions == sorted(revisions)
        return dict(zip(revisions, batches))

    def read(_):
        results = [server.apply(", ".join(f"?{name}" for name in names))
                   for _ in range(200)]
        return [(result.revision, list(result.reachable))
                for result in results]

    with ThreadPoolExecutor(6) as pool:
        readers = pool.map(read, range(2))
        history = {revision: batch for part in pool.map(produce, range(4))
                   for revision, batch in part.items()}
    assert sorted(history) == list(range(1, 1201))

    graph = networkx.DiGraph()
    graph.add_node("r")
    truth = []
    for revision in range(1201):
        for sign, u, v in history.get(revision, []):
            change = (graph.add_edges_from if sign == "+"
                      else graph.remove_edges_from)
            change([(u, v)])
        reached = networkx.descendants(graph, "r") | {"r"}
        truth.append([name in reached for name in names])
    for observations in readers:
        for revision, answers in observations:
            assert answers == truth[revision]


def test_health_checking_and_reflection_are_served(server):
    check = server.channel.unary_unary("/grpc.health.v1.Health/Check")
    serving = b"\x08\x01"
    assert check(b"") == serving
    assert check(b"\x0a\x15reach.v1.ReachService") == serving
    reflect = server.channel.stream_stream(
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
    list_services = b"\x3a\x00"
    assert b"reach.v1.ReachService" in next(reflect(iter([list_services])))
