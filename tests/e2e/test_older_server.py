"""Today's clients and a server that knows no kinds, deadlines or marks."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from harness import BIN, ROOT, Server, run

WITH_KINDS = """{"spdxVersion": "SPDX-2.3", "packages": [
  {"SPDXID": "r", "name": "r"}, {"SPDXID": "b", "name": "b"}],
  "relationships": [{"spdxElementId": "b", "relatedSpdxElement": "r",
                     "relationshipType": "DEV_DEPENDENCY_OF"}]}"""


def released_api_before(server):
    """Passes on just what the released API has, in both directions."""
    pool = descriptor_pool.DescriptorPool()
    released = (ROOT / "proto" / "released.binpb").read_bytes()
    for file in descriptor_pb2.FileDescriptorSet.FromString(released).file:
        pool.Add(file)
    class_of = (getattr(message_factory, "GetMessageClass", None)
                or message_factory.MessageFactory(pool).GetPrototype)
    service = pool.FindServiceByName("reach.v1.ReachService")

    def stripped(kind, data):
        message = class_of(kind).FromString(data)
        message.DiscardUnknownFields()
        return message.SerializeToString()

    def handler(method):
        call = server.channel.stream_stream(
            f"/{service.full_name}/{method.name}")

        def relay(requests, context):
            try:
                for reply in call(stripped(method.input_type, request)
                                  for request in requests):
                    yield stripped(method.output_type, reply)
            except grpc.RpcError as error:
                context.abort(error.code(), error.details())
        return grpc.stream_stream_rpc_method_handler(relay)

    def unknown(_, context):
        context.abort(grpc.StatusCode.UNIMPLEMENTED, "")
    return grpc.server(ThreadPoolExecutor(8), [
        grpc.method_handlers_generic_handler(service.full_name, {
            **dict.fromkeys(
                ["ListKinds", "ListDown", "ListCauses", "ListCycles"],
                grpc.unary_unary_rpc_method_handler(unknown)),
            **{method.name: handler(method) for method in service.methods}})])


@pytest.fixture(scope="module")
def older():
    """The address of the released server, or else of a stand-in."""
    released = os.environ.get("REACH_TEST_RELEASED")
    with Server("--in-memory", programs=Path(released or BIN)) as server:
        server.create()
        server.apply("+r a")
        if released:
            yield server.address
            return
        relay = released_api_before(server)
        port = relay.add_insecure_port("127.0.0.1:0")
        relay.start()
        yield f"127.0.0.1:{port}"
        relay.stop(0).wait()


def reach(address, *words, **options):
    return run(BIN / "reach", "--server", address, *words, **options)


@pytest.mark.parametrize("command, stdin", [
    *[(f"{question} --without dev", "") for question in [
        "query g a", "query g a --from r", "path g a", "path g a --all",
        "list g", "list g --to a", "impact g", "impact g a", "impact g --tree",
        "chokepoints g a", "neighbors g a", "export g", "view add g v",
        "view add g v --from r"]],
    ("kinds g", ""), ("insert g r b --kind dev", ""),
    ("insert g r b --ttl 1h", ""), ("delete g r a --kind dev", ""),
    ("add-source g b --ttl 1h", ""), ("set-edges g r b", ""),
    ("apply g -", "+ r b kind=dev\n"), ("whatif g -", "- r a kind=dev\n"),
    ("load g - --kind dev", "r b\n"), ("load g - --ttl 1h", "r b\n"),
    ("load g - --kind-from 3", "r b dev\n"), ("sync g - --kind dev", "r b\n"),
    ("down g a", ""), ("up g r a", ""), ("apply g -", "down 1 2\n"),
    ("list g --down", ""), ("causes g", ""), ("cycles g", ""),
    ("create new --source r --acyclic", ""),
    ("sync g -", WITH_KINDS)], ids=lambda value: value[:30])
def test_nothing_is_dropped_in_silence(older, command, stdin):
    done = reach(older, *command.split(), stdin=stdin, code=1)
    assert "too old" in done.stderr and done.stdout == ""
    assert '"revision":1,' in reach(older, "describe", "g", "--json").stdout


def test_a_bill_loads_without_its_kinds_and_says_so(older):
    done = reach(older, "load", "bill", "-", "--source", "r", stdin=WITH_KINDS)
    assert "too old for kinds" in done.stderr
    assert reach(older, "export", "bill", "--show-kinds").stdout == (
        "r\tb\tdefault\n")


def test_python_drops_nothing_in_silence(older, reach_package):
    with reach_package.Client(older) as client:
        for call in [
                lambda: client.insert("g", "r", "b", kind="dev"),
                lambda: client.insert("g", 1, 2, ttl=60),
                lambda: client.load("g", [(1, 2)], kind="dev"),
                lambda: client.sync("g", [(1, 2)], kind="dev"),
                lambda: client.down("g", 1),
                lambda: client.create("new", "r", acyclic=True),
                lambda: client.set_edges("g", "r", []),
                lambda: client.query("g", "a", without="dev"),
                lambda: list(client.vertices("g", only="dev")),
                lambda: client.add_view("g", "v", "r", without="dev")]:
            with pytest.raises(reach_package.ReachError, match="too old"):
                call()
        assert client.describe("g").revision == 1
