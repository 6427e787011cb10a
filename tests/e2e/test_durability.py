"""Restarts, crashes, a failing disk, and backups."""

import contextlib
import os
import random
import resource
import shutil
import signal
import subprocess
import threading
import time
from collections import Counter

import grpc
import pytest

from harness import (BIN, PATIENCE, ROOT, Server, clean_environment, pb,
                     readable, run, wait_until)
from workloads import digest, expected_digest, text_of

ROUNDS = int(os.environ.get("REACH_TEST_KILLS", "20"))


def test_graphs_are_kept_in_the_state_folder_by_default(tmp_path):
    env = clean_environment(XDG_STATE_HOME=str(tmp_path))
    with Server(env=env) as server:
        server.create()
        server.apply("+r a")
        before = server.describe()
        second = run(BIN / "reachd", "--listen", "127.0.0.1:0", env=env,
                     code=1)
    assert f"another reachd holds {tmp_path}/reachd" in second.stderr
    with Server(env=env) as server:
        assert server.describe() == before


def test_the_committed_folder_of_format_1_opens_whole(tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "format-1", tmp_path / "data")
    with Server("--data-dir", tmp_path / "data") as server:
        assert server.describe("net").items() >= dict(
            algorithm="ses:beta=7,ratio=0.5", parallel_edges=True, revision=4,
            vertices=7, edges=6, reachable=5).items()
        assert sorted(server.reach("export", "net").stdout.splitlines()) == [
            "42\tlate", "a\t42", "r\ta", "r\ta", "x\tx", "x\ty"]
        again = readable("+r a, ?a, ?nowhere")
        again.producer_id, again.sequence = "p", 1
        result = server.stub.Apply(
            pb.ApplyRequest(graph="net", batch=again)).result
        assert result.repeat and list(result.reachable) == [True, False]
        assert "dropped" not in server.reach("graphs").stdout


class Producer:
    """Batch n inserts three copies of (name, n), and deletes those of n - 8.

    It also adds a copy of (name, name), so any repeat, loss or part shows.
    """

    def __init__(self, name):
        self.name, self.acknowledged, self.sent = name, 0, 0

    def batch(self, n):
        edge, old = f"{self.name} {n}", f"{self.name} {max(n - 8, 0)}"
        batch = readable(", ".join([
            f"+{edge}", *[f"-{old}"] * 3, f"+{edge}",
            *["+pad ding", "-pad ding"] * 40,
            f"+{self.name} {self.name}", f"+{edge}"]))
        batch.producer_id, batch.sequence = self.name, n
        return pb.StreamRequest(graph="g", batch=batch)

    def run(self, server, most):
        """Sends again what is unacknowledged, and goes on."""
        window = threading.Semaphore(16)

        def requests(first):
            for n in range(first, max(first + most, self.sent + 1)):
                if not window.acquire(timeout=1):
                    return
                self.sent = max(self.sent, n)
                yield self.batch(n)
        with contextlib.suppress(grpc.RpcError):
            for _ in server.stub.Stream(requests(self.acknowledged + 1)):
                self.acknowledged += 1
                window.release()

    def check(self, edges):
        count = edges[self.name, self.name]
        assert self.acknowledged <= count <= self.sent
        assert {head: copies for (tail, head), copies in edges.items()
                if tail == self.name and head != tail} == {
            str(n): 3 for n in range(max(count - 7, 1), count + 1)}
        return count


def check(server, producers):
    edges = Counter(
        (edge.from_vertex, edge.to_vertex)
        for chunk in server.stub.Export(pb.ExportRequest(graph="g"))
        for edge in chunk.edges)
    assert server.apply("").revision == sum(
        producer.check(edges) for producer in producers)


def test_sigkill_at_random_moments_loses_and_repeats_nothing(tmp_path):
    flags = ["--data-dir", tmp_path, "--snapshot-after", "0"]
    rng = random.Random(1)
    producers = [Producer(f"p{i}") for i in range(3)]
    snapshots = 0
    with Server(*flags) as server:
        server.create(parallel_edges=True)
    for _ in range(ROUNDS):
        recovering = subprocess.Popen(
            [BIN / "reachd", "--listen", "127.0.0.1:0", "--metrics-listen",
             "off", *flags], stderr=subprocess.DEVNULL)
        time.sleep(rng.uniform(0.01, 0.1))
        recovering.kill()
        recovering.wait()

        with Server(*flags) as server:
            check(server, producers)
            threads = [threading.Thread(target=p.run, args=(server, 1000))
                       for p in producers]
            for thread in threads:
                thread.start()
            time.sleep(rng.uniform(0.02, 0.2))
            server.stop(signal.SIGKILL)
            snapshots += server.log().count("saved a snapshot")
            for thread in threads:
                thread.join()
    with Server(*flags) as server:
        for producer in producers:
            producer.run(server, 10)
            assert producer.acknowledged == producer.sent > 10
        check(server, producers)
    assert snapshots > 0


def test_apply_rides_through_restarts_with_every_answer_right(tmp_path):
    flags = ["--data-dir", tmp_path / "data", "--snapshot-after", "20000"]
    lines = text_of("mathoverflow", "ops").splitlines(keepends=True)
    with contextlib.ExitStack() as stack:
        first = server = stack.enter_context(Server(*flags))
        server.create(source="0")
        answers = stack.enter_context(open(tmp_path / "answers", "w+"))
        applier = first.spawn("apply", "g", "-", stdout=answers)
        for start, how in zip(range(0, len(lines), 120_000),
                              [signal.SIGKILL, signal.SIGTERM] * 3):
            applier.stdin.write("".join(lines[start:start + 120_000]))
            server.stop(how)
            server = stack.enter_context(Server(*flags, listen=first.address))
        applier.stdin.close()
        assert applier.wait(PATIENCE) == 0, applier.stderr.read()
        answers.seek(0)
        assert digest(answers.read()) == expected_digest("mathoverflow")


def test_apply_says_where_it_stopped_if_the_server_stays_away(server):
    applier = server.spawn("--retry-for", "0.2", "apply", "g", "-")
    applier.stdin.write("+ r a\n? a\n")
    assert applier.stdout.readline() == "a\treachable\n"
    server.stop(signal.SIGKILL)
    assert applier.wait(PATIENCE) == 1
    assert "applied the first 2 operations" in applier.stderr.read()


def test_writes_fail_while_files_cannot_grow_and_then_recover(tmp_path):
    def limit_files(server, size):
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE,
                         (size, resource.RLIM_INFINITY))
    with Server("--data-dir", tmp_path) as server:
        server.create()
        server.apply("+r a")
        limit_files(server, 10_000)
        many = "".join(f"+ r v{i}\n" for i in range(5000))
        refused = server.reach("--retry-for", 1, "apply", "g", "-", "--atomic",
                               stdin=many, code=1)
        assert "cannot write to its disk" in refused.stderr
        assert list(server.apply("?a, ?v1").reachable) == [True, False]
        assert 'reachd_graph_problem{graph="g"} 1' in server.scrape()
        limit_files(server, resource.RLIM_INFINITY)
        wait_until(lambda: server.reach(
            "insert", "g", "a", "b", code=None).returncode == 0)
    with Server("--data-dir", tmp_path) as server:
        assert server.describe()["edges"] == 2


def test_snapshots_bound_the_disk_space(tmp_path):
    rng = random.Random(1)
    pairs = [(rng.getrandbits(60), rng.getrandbits(60)) for _ in range(8000)]
    churn = pb.StreamRequest(graph="g", batch=pb.Batch(
        packed=pb.PackedOperations(
            kinds=[1] * len(pairs) + [2] * len(pairs),
            from_ids=[u for u, _ in pairs] * 2,
            to_ids=[v for _, v in pairs] * 2)))
    with Server("--data-dir", tmp_path, "--snapshot-after", 200_000) as server:
        server.create()
        assert len(list(server.stub.Stream(iter([churn] * 1000)))) == 1000
    size = sum(path.stat().st_size for path in tmp_path.rglob("*"))
    assert size < 1000 * churn.ByteSize() / 5


@pytest.fixture
def backup(empty_server, tmp_path):
    reach = empty_server.reach
    reach("create", "g", "--source", "r", "--algorithm", "si",
          "--parallel-edges")
    reach("apply", "g", "-", stdin='+ r "a b"\n+ r "a b"\n+ "#" $\'\\n\'\n'
                                   "+vertex alone\n+source 7\n")
    reach("backup", "g", tmp_path / "g.backup")
    return tmp_path / "g.backup"


def test_a_backup_comes_back_as_a_new_incarnation(empty_server, backup):
    reach = empty_server.reach
    assert "exists already" in reach("restore", "g", backup, code=1).stderr
    reach("restore", "copy", backup)
    original, copy = empty_server.describe(), empty_server.describe("copy")
    assert {key for key in original if original[key] != copy[key]} <= {
        "name", "incarnation", "revision", "core"}
    assert original["incarnation"] != copy["incarnation"]
    assert sorted(reach("export", "g").stdout.splitlines()) == sorted(
        reach("export", "copy").stdout.splitlines())


def test_a_bad_backup_creates_nothing(empty_server, backup):
    text = backup.read_text()
    for bad, cause in [(text[:text.index("# end")], "cut short"),
                       (text.replace("alone", "a1one"), "checksum"),
                       (text.replace("backup 1", "backup 4"), "version 4"),
                       ("+ a b\n", "not a file that `reach backup` wrote")]:
        backup.write_text(bad)
        assert cause in empty_server.reach(
            "restore", "copy", backup, code=1).stderr
    assert "copy" not in empty_server.reach("graphs").stdout


def test_a_failed_backup_spares_the_last_one(empty_server, backup):
    before = backup.read_text()
    empty_server.reach("backup", "missing", backup, code=1)
    assert backup.read_text() == before
    assert list(backup.parent.iterdir()) == [backup]
    link = backup.with_name("latest")
    link.symlink_to(backup.name)
    empty_server.reach("backup", "missing", link, code=1)
    assert backup.read_text() == before
    empty_server.reach("insert", "g", "r", "newer")
    empty_server.reach("backup", "g", link)
    assert link.is_symlink() and "newer" in backup.read_text()


def test_a_graph_answers_nothing_while_it_is_restored(empty_server):
    empty_server.create(incomplete=True)
    for command in (["query", "g", "r"], ["list", "g"], ["watch", "g"],
                    ["apply", "g", "-"], ["insert", "g", "r", "a"]):
        assert "still being restored" in empty_server.reach(
            *command, code=1).stderr
