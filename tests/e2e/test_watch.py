import signal
import time

import pytest
from grpc import StatusCode

from harness import PATIENCE, Server, error_of, pb, wait_until
from proxy import Proxy
from workloads import text_of


def watch(server, **fields):
    return server.stub.Watch(pb.WatchRequest(graph="g", **fields),
                             timeout=PATIENCE)


def brief(event):
    return event.kind, event.revision, sorted(event.gained), sorted(event.lost)


def replay(lines):
    """The set that the output of `reach watch --current` ends with."""
    reachable = set()
    for line in lines:
        _, change, vertex = line.split("\t")
        assert (vertex in reachable) == (change == "lost")
        reachable ^= {vertex}
    return reachable


def star(server, size):
    server.reach("load", "g", "-",
                 stdin="".join(f"hub {v}\n" for v in range(size)))


def test_the_three_starts_and_a_filter(server):
    server.apply("+r a, +a b")
    watches = [watch(server), watch(server, with_current=True),
               watch(server, after_revision=0, vertices=["b", "z"])]
    assert [brief(next(each)) for each in watches] == [
        (pb.WATCH_KIND_PROGRESS, 1, [], []),
        (pb.WATCH_KIND_CURRENT, 1, ["a", "b", "r"], []),
        (pb.WATCH_KIND_PROGRESS, 0, [], [])]
    server.apply("+r c")
    server.reach("set-algorithm", "g", "ldfs")
    server.apply("-a b")
    change = pb.WATCH_KIND_CHANGE
    assert [[brief(next(each)) for _ in range(2)] for each in watches] == [
        [(change, 2, ["c"], []), (change, 3, [], ["b"])],
        [(change, 2, ["c"], []), (change, 3, [], ["b"])],
        [(change, 1, ["b"], []), (change, 3, [], ["b"])]]
    server.reach("drop", "g")
    assert error_of(lambda: next(watches[0]))[0] == StatusCode.NOT_FOUND


def test_an_idle_watcher_gets_progress_and_no_what_if(server):
    events = watch(server, progress_interval_ms=100)
    server.apply("+x y")
    server.reach("whatif", "g", "-", stdin="+ r x\n")
    seen = [brief(next(events)) for _ in range(5)]
    assert {event[0] for event in seen} == {pb.WATCH_KIND_PROGRESS}
    assert seen[-1][1] == 1


def test_a_change_of_a_million_vertices_comes_in_chunks(server):
    star(server, 999_999)
    events = watch(server)
    next(events)
    printed = server.reach("insert", "g", "r", "hub", "--changes").stdout
    assert printed.count("gained\t") == 1_000_000
    chunks = [next(events)]
    while not chunks[-1].last_chunk:
        chunks.append(next(events))
    assert len(chunks) > 1 and len({chunk.revision for chunk in chunks}) == 1
    assert len({v for chunk in chunks for v in chunk.gained}) == 1_000_000


@pytest.fixture
def forgetful():
    with Server("--in-memory", "--history-bytes", "4MiB") as server:
        server.create()
        star(server, 50_000)
        yield server


def flap(server, times):
    for _ in range(times):
        server.apply("+r hub")
        revision = server.apply("-r hub").revision
    return revision


def test_a_start_that_is_too_old_names_the_oldest_on_offer(forgetful):
    flap(forgetful, 10)
    events = watch(forgetful, after_revision=1)
    code, message = error_of(lambda: next(events))
    oldest = int(dict(events.trailing_metadata())["reach-oldest-revision"])
    assert code == StatusCode.OUT_OF_RANGE and f"offer is {oldest}," in message
    events = watch(forgetful, after_revision=oldest)
    assert [next(events).revision for _ in range(2)] == [oldest, oldest + 1]


def test_a_stalled_watcher_costs_nothing_and_catches_up(forgetful, tmp_path):
    with open(tmp_path / "seen", "w") as seen:
        watcher = forgetful.spawn("watch", "g", "--current", "--until", 405,
                                  stdout=seen)
    assert "watching g" in watcher.stderr.readline()
    watcher.send_signal(signal.SIGSTOP)
    flap(forgetful, 50)
    before = forgetful.status("VmRSS")
    assert flap(forgetful, 150) == 404
    assert forgetful.status("VmRSS") - before < 30_000  # 130 MB of changes.
    forgetful.apply("+r hub")
    watcher.send_signal(signal.SIGCONT)
    assert watcher.wait(PATIENCE) == 0
    assert len(replay((tmp_path / "seen").read_text().splitlines())) == 50_002


def test_a_watcher_that_is_cut_again_and_again_ends_with_the_list(
        empty_server, tmp_path):
    server = empty_server
    server.create(source="0")
    server.reach("load", "g", "-", stdin=text_of("routeviews", "edges"))
    operations = text_of("routeviews", "ops").splitlines(keepends=True)
    path = tmp_path / "seen"
    with Proxy(server.address) as proxy, open(path, "w") as seen:
        watcher = server.spawn("watch", "g", "--current", stdout=seen,
                               server=proxy.address)
        assert "watching g" in watcher.stderr.readline()
        for start in range(0, len(operations), 30_000):
            server.reach("apply", "g", "-",
                         stdin="".join(operations[start:start + 30_000]))
            proxy.cut()
            time.sleep(0.1)
        server.apply("+0 end")
        wait_until(lambda: path.read_text().endswith("\tend\n"))
    assert replay(path.read_text().splitlines()) == set(
        server.reach("list", "g").stdout.splitlines())
