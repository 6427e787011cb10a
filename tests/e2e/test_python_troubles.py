"""The Python client under interruptions, and under a newer grpcio."""

import asyncio
import contextlib
import itertools
import pickle
import random
import signal

import grpc
import pytest

from harness import Server, free_address


@pytest.fixture(params=["as installed", "hiding the status"])
def grpcio(request, monkeypatch):
    """Since grpc#34148, a failed write makes the call's status INTERNAL."""
    if request.param == "as installed":
        return
    call = grpc.aio._call.StreamStreamCall
    read = call.read

    async def read_after_failed_write(self):
        try:
            return await read(self)
        except grpc.aio.AioRpcError:
            raise grpc.aio.AioRpcError(
                grpc.StatusCode.INTERNAL, grpc.aio.Metadata(),
                grpc.aio.Metadata(), "Internal error from Core") from None
    monkeypatch.setattr(call, "read", read_after_failed_write)


def test_a_load_outlasts_crashes(reach_package, grpcio, tmp_path):
    address = free_address()
    with contextlib.ExitStack() as stack:
        def start():
            return stack.enter_context(
                Server("--data-dir", tmp_path, listen=address))

        async def load(server):
            async with reach_package.AsyncClient(address) as client:
                await client.create("g", 0, parallel_edges=True)
                async with client.producer("g", batch_size=100) as producer:
                    for i in range(20_000):
                        await producer.insert(i, i + 1)
                        if i % 7000 == 3000:
                            server.stop(signal.SIGKILL)
                            server = start()
                return await client.describe("g")
        graph = asyncio.run(load(start()))
        assert (graph.edges, graph.reachable) == (20_000, 20_001)


def test_a_refusal_keeps_its_cause(reach_package, grpcio):
    async def load(address):
        async with reach_package.AsyncClient(address) as client:
            await client.load("g", ((i, i + 1) for i in range(200_000)))
    with Server("--in-memory", "--max-edges", 10_000) as server:
        server.create()
        with pytest.raises(reach_package.ReachError, match="--max-edges"):
            asyncio.run(load(server.address))
        assert server.describe()["edges"] == 8192


@pytest.fixture
def interrupted():
    """Repeats a call until it gets through without a Ctrl-C of chance."""
    draw = random.Random(1)
    handler = signal.signal(signal.SIGALRM, signal.default_int_handler)

    def repeat(call):
        for seconds in (draw.random() / 2000, draw.random() / 200, 0):
            try:
                try:
                    signal.setitimer(signal.ITIMER_REAL, seconds)
                    return call()
                finally:
                    signal.setitimer(signal.ITIMER_REAL, 0)
            except KeyboardInterrupt:
                repeat.count += 1
    repeat.count = 0
    yield repeat
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, handler)


@pytest.mark.filterwarnings("ignore")
def test_a_producer_and_a_watch_go_on_after_ctrl_c(
        empty_server, reach_package, interrupted):
    with reach_package.Client(empty_server.address) as client:
        client.create("g", 0, parallel_edges=True)
        watch = client.watch("g")
        with client.producer("g") as producer:
            for i in range(300):
                producer.insert(i, i + 1)
                interrupted(producer.flush)
                interrupted(lambda: client.query("g", i))
        assert client.describe("g").edges == 300
        assert [next(watch).revision for _ in range(300)] == [*range(1, 301)]
        signal.setitimer(signal.ITIMER_REAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            next(watch)
        client.insert("g", 0, "last")
        assert next(watch).gained == {"last"}
    assert interrupted.count > 0


def test_nothing_ends_in_silence(server, reach_package):
    server.apply("+r a, +r b")
    with reach_package.Client(server.address) as client:
        async def begin():
            vertices = client.vertices("g")
            next(vertices)
            return vertices, client.watch("g")
        vertices, watch = asyncio.run(begin())
        assert len(list(vertices)) == 2
        client.insert("g", "r", "c")
        assert next(watch).gained == {"c"}
        client.drop("g")
        for items in [watch, client.vertices("g")] * 2:
            with pytest.raises(reach_package.ReachError):
                next(items)


@pytest.mark.filterwarnings("ignore")
def test_a_listing_is_whole_or_fails_after_ctrl_c(
        server, reach_package, interrupted):
    with reach_package.Client(server.address) as client:
        client.load("g", (("r", i) for i in range(5000)))
        for _ in range(100):
            items, taken = client.vertices("g"), []
            with contextlib.suppress(reach_package.ReachError):
                taken.append(next(items))
                interrupted(lambda: taken.extend(items))
                assert len(taken) == 5001
    assert interrupted.count > 0


def test_a_listing_may_be_closed_at_any_time(server, reach_package):
    server.apply("+r a, +r b")
    with reach_package.Client(server.address) as client:
        for count in range(5):
            with contextlib.closing(client.vertices("g")) as items:
                taken = [*itertools.islice(items, count)]
                items.close()
            assert (len(taken), [*items]) == (min(count, 3), [])
        with pytest.raises(reach_package.ReachError, match="absent"):
            with contextlib.closing(client.vertices("absent")) as items:
                next(items)


def test_a_listing_does_not_end_with_its_loop(server, reach_package):
    server.apply("+r a, +r b")

    async def begin():
        items = reach_package.AsyncClient(server.address).vertices("g")
        await anext(items)
        return items

    async def go_on(items):
        return [item async for item in items]
    with pytest.raises(reach_package.ReachError, match="interrupted"):
        asyncio.run(go_on(asyncio.run(begin())))


def test_closing_cancels_a_call_that_is_being_repeated(reach_package):
    async def close_after(seconds):
        client = reach_package.AsyncClient([free_address(), free_address()])
        call = asyncio.gather(client.describe("g"), return_exceptions=True)
        await asyncio.sleep(seconds)
        await client.close()
        return (await call)[0].code
    assert {asyncio.run(close_after(i / 5000))
            for i in range(30)} == {"CANCELLED"}


def test_a_watch_of_another_loop_says_so(server, reach_package):
    async def begin():
        return await reach_package.AsyncClient(server.address).watch("g")

    async def go_on(watch):
        await anext(watch)
    with pytest.raises(reach_package.ReachError, match="another event loop"):
        asyncio.run(go_on(asyncio.run(begin())))


def test_closing_ends_all_that_waits(server, reach_package):
    stuck = server.make_stuck()

    async def close_beside_calls():
        client = reach_package.AsyncClient(server.address)
        watch = await client.watch("g")
        calls = asyncio.gather(anext(watch), client.describe("stuck"),
                               client.path("stuck", 5), return_exceptions=True)
        await asyncio.sleep(0.2)
        await client.close()
        return await asyncio.wait_for(calls, 30)
    errors = asyncio.run(close_beside_calls())
    assert [error.code for error in errors] == ["CANCELLED"] * 3
    stuck.cancel()


def test_only_a_closed_watch_ends_without_an_error(server, reach_package):
    async def interrupt():
        async with reach_package.AsyncClient(server.address) as client:
            vertices = client.vertices("g")
            waiting = asyncio.ensure_future(anext(vertices))
            await asyncio.sleep(0)
            waiting.cancel()
            await asyncio.wait([waiting])
            with pytest.raises(reach_package.ReachError, match="interrupted"):
                await anext(vertices)
            watch = await client.watch("g")
            waiting = asyncio.ensure_future(anext(watch, "ended"))
            await asyncio.sleep(0.05)
            await watch.aclose()
            return await waiting
    assert asyncio.run(interrupt()) == "ended"


def test_an_error_can_go_to_another_process(reach_package):
    error = reach_package.ReachError("NOT_FOUND", "no graph")
    error.after_retry = True
    copy = pickle.loads(pickle.dumps(error))
    assert (copy.code, str(copy), copy.after_retry) == (
        "NOT_FOUND", "no graph", True)


@pytest.mark.parametrize("edges", [["ab", "cd"], ("up", "rack"), "ab"])
def test_a_string_is_no_edge(server, reach_package, edges):
    with reach_package.Client(server.address) as client:
        for call in client.load, client.sync:
            with pytest.raises(TypeError, match="a pair of vertices"):
                call("g", edges)
        assert client.describe("g").revision == 0
