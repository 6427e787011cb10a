"""Connections, watchers and graphs come and go; the server stays as it is."""

import os
import random
import statistics
import time

from harness import Server

SECONDS = float(os.environ.get("REACH_TEST_SOAK_SECONDS", "12"))


def visit(server, rng, number):
    """One round of comings and goings, mostly rude ones."""
    graph = f"g{number}"
    server.create(graph, algorithm=rng.choice(["local", "ses", "lbfs"]))
    watchers = [server.spawn("watch", name, "--current")
                for name in (graph, "steady")]
    changes = "".join(
        f"+ r n{number}-{i}\n? n{number}-{i}\n- r n{number}-{i - 50}\n"
        for i in range(2000)) + "".join(
        f"-vertex n{number}-{i}\n" for i in range(1950, 2000))
    doomed = server.spawn("apply", graph, "-")
    doomed.stdin.write(changes[:60_000])
    server.reach("apply", "steady", "-", stdin=changes)
    server.reach(rng.choice(["export", "list", "metrics"]), graph)
    server.scrape()
    server.reach("drop", graph)
    for child in (*watchers, doomed):
        server.dismiss(child)


def test_memory_threads_and_descriptors_stay_flat(tmp_path):
    rng = random.Random(1)
    samples = []
    with Server("--data-dir", tmp_path, "--history-bytes", "1MiB") as server:
        server.create("steady")
        end = time.monotonic() + SECONDS
        while time.monotonic() < end or len(samples) < 12:
            visit(server, rng, len(samples))
            samples.append((
                server.status("VmRSS"), server.status("Threads"),
                len(os.listdir(f"/proc/{server.process.pid}/fd"))))
    quarter = len(samples) // 4
    early, late = (
        [statistics.median(column) for column in zip(*part)]
        for part in (samples[quarter:2 * quarter], samples[-quarter:]))
    print(f"{len(samples)} rounds; kB, threads, descriptors: {early}, {late}")
    print("kB:", [sample[0] for sample in samples[::len(samples) // 12]])
    # RocksDB's write buffer, which fills and empties, is 32 MiB.
    assert late[0] < early[0] + 40_000
    assert late[1] <= early[1] + 4 and late[2] <= early[2] + 6
