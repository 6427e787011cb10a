"""The server as a process: settings, threads, flow control and endings."""

import json
import os
import signal
import time

import pytest
from grpc import StatusCode

from harness import (BIN, PATIENCE, Server, clean_environment, error_of, pb,
                     run, wait_until)


def test_a_port_in_use_is_an_error(server):
    port = server.address.split(":")[1]
    metrics = server.metrics_url().split("/")[2]
    for listen, metrics_listen in [(server.address, "off"),
                                   (f"localhost:{port}", "off"),
                                   ("127.0.0.1:0", metrics)]:
        done = run(BIN / "reachd", "--in-memory", "--listen", listen,
                   "--metrics-listen", metrics_listen, code=1)
        assert "the port is in use" in done.stderr


def test_the_default_addresses_are_on_loopback():
    usage = run(BIN / "reachd", "--help").stdout
    assert "127.0.0.1:7411" in usage and "127.0.0.1:7412" in usage


def test_a_flag_beats_the_environment_which_beats_the_file(tmp_path):
    config = tmp_path / "reachd.toml"
    config.write_text('log-format = "json"\nin-memory = true\n')
    text = clean_environment(REACHD_LOG_FORMAT="text")
    for flags, env, is_json in [([], None, True), ([], text, False),
                                (["--log-format", "json"], text, True)]:
        with Server("--config", config, *flags, env=env) as server:
            assert server.log().startswith("{") == is_json


@pytest.mark.parametrize("flags, cause", [
    (["--listen", "7411"], "HOST:PORT"), (["--cores", "x"], "list of cores"),
    (["--config", "missing.toml"], "missing.toml"), (["--nope"], "--nope")])
def test_bad_settings_are_wrong_usage(flags, cause):
    assert cause in run(BIN / "reachd", *flags, code=2).stderr


def test_a_mistyped_key_in_the_file_is_an_error(tmp_path):
    config = tmp_path / "reachd.toml"
    config.write_text('lisen = "127.0.0.1:0"\n')
    assert "lisen" in run(BIN / "reachd", "--config", config, code=2).stderr


@pytest.mark.parametrize("text", [
    'cores = [\n  {first},  # one\n  {last},\n]\nmax-graphs = 0x2\n'
    'data-dir = "{folder}/a#b"\nmax-edges = 10_000\n',
    '; as in an INI file\n[default]\ncores = {first},{last}\ninsecure\n'
    'max-graphs=2 # two\nmax-memory = 1GiB\ndata-dir = "{folder}/a#b"\n'])
def test_the_file_is_read_as_toml_or_as_before(tmp_path, text):
    cores = sorted(os.sched_getaffinity(0))
    (tmp_path / "config").write_text(
        text.format(first=cores[0], last=cores[-1], folder=tmp_path))
    with Server("--config", tmp_path / "config") as server:
        assert {server.create(name).core for name in "ab"} == {
            cores[0], cores[-1]}
        assert "--max-graphs 2" in error_of(server.create)[1]
    assert (tmp_path / "a#b" / "FORMAT").is_file()


@pytest.mark.parametrize("text, cause", [
    ('insecure = true\ndata-dir = "/x\n', "line 2"),
    ("listen = [1, 2]\n", "not a list"), ("[limits]\nx = 1", "no section")])
def test_a_broken_file_is_an_error(tmp_path, text, cause):
    (tmp_path / "config").write_text(text)
    assert cause in run(BIN / "reachd", "--config", tmp_path / "config",
                        code=2).stderr


def test_json_logs_are_json():
    with Server("--in-memory", "--log-format", "json") as server:
        server.create()
        entries = [json.loads(line) for line in server.log().splitlines()]
    assert any(entry["message"].startswith("created graph g")
               and entry["level"] == "info" for entry in entries)


def test_writers_are_pinned_to_the_least_used_core(empty_server):
    cores = sorted(os.sched_getaffinity(0))
    names = [f"g{i}" for i in range(2 * len(cores))]
    chosen = [empty_server.create(name).core for name in names]
    assert sorted(chosen) == sorted(cores * 2)
    threads = empty_server.writer_threads()
    assert [int(threads[name]["Cpus_allowed_list"])
            for name in names] == chosen
    empty_server.reach("drop", names[-1])
    empty_server.create("next")
    assert empty_server.describe("next")["core"] == chosen[-1]


def test_other_threads_keep_off_a_lone_writers_core(server):
    cores = os.sched_getaffinity(0)
    free = cores - {server.describe()["core"]}
    assert os.sched_getaffinity(server.process.pid) == (free or cores)
    server.reach("drop", "g")
    assert os.sched_getaffinity(server.process.pid) == cores


def test_cores_narrows_the_choice():
    core = max(os.sched_getaffinity(0))
    with Server("--in-memory", "--cores", core) as server:
        assert [server.create(name).core for name in "ab"] == [core, core]


def test_a_thousand_graphs_work_and_sleep_when_idle(empty_server):
    for i in range(1001):
        empty_server.create(f"g{i}")
        answers = empty_server.apply(f"+r {i}, ?{i}, ?{i - 1}", f"g{i}")
        assert list(answers.reachable) == [True, False]
    assert len(empty_server.reach("graphs").stdout.splitlines()) == 1002

    def wakeups():
        time.sleep(0.5)
        return {name: status["voluntary_ctxt_switches"] for name, status
                in empty_server.writer_threads().items()
                if status["State"].startswith("S")}
    asleep = wakeups()
    assert len(asleep) == 1001 and wakeups() == asleep


def test_a_stuck_graph_holds_up_nothing_else(server):
    stuck = server.make_stuck()
    edge = pb.InsertEdgeRequest(graph="stuck", from_vertex="1", to_vertex="x")
    waiting = [server.stub.InsertEdge.future(edge) for _ in range(100)]
    wait_until(lambda: server.metrics("stuck").queued_requests == 100)
    # Its own queries see neither the running update nor those that wait.
    assert server.reach("query", "stuck", "1", "x").stdout == (
        "1\treachable\nx\tunreachable\n")
    assert server.apply("+r a, ?a").reachable[0]
    assert "stuck" in server.reach("graphs").stdout
    server.reach("drop", "stuck")
    assert {call.code() for call in [stuck, *waiting]} == {
        StatusCode.NOT_FOUND}


def flood(server, graph):
    """Offers 2,000 batches, reads no reply, and waits for a standstill."""
    size = 20_000
    request = pb.StreamRequest(graph=graph, batch=pb.Batch(
        packed=pb.PackedOperations(kinds=[pb.OPERATION_KIND_QUERY] * size,
                                   from_ids=[1] * size, to_ids=[0] * size)))
    taken = []

    def requests():
        for i in range(2000):
            taken.append(i)
            yield request

    def standstill():
        before = len(taken)
        time.sleep(0.5)
        return 0 < before == len(taken)
    call = server.stub.Stream(requests())
    wait_until(standstill)
    return call, len(taken)


def test_a_producer_that_never_reads_is_slowed_and_can_go_on(server):
    call, taken = flood(server, "g")
    assert taken < 1000
    assert server.apply("+r a, ?a").reachable[0]
    assert sum(1 for _ in call) == 2000


def test_a_producer_that_outruns_the_writer_is_slowed(server):
    stuck = server.make_stuck()
    call, taken = flood(server, "stuck")
    assert taken < 1000
    assert 0 < server.metrics("stuck").queued_bytes < 8 << 20
    assert call.cancel() and stuck.cancel()


def start_producer(server):
    producer = server.spawn("apply", "g", "-")
    producer.stdin.write("+ r a\n? a\n")
    assert producer.stdout.readline() == "a\treachable\n"
    return producer


def test_dropping_a_graph_ends_its_idle_streams(server):
    producer = start_producer(server)
    server.reach("drop", "g")
    assert producer.wait(PATIENCE) == 1
    assert "was dropped; applied the first 2" in producer.stderr.read()


def test_a_client_that_vanishes_leaves_nothing_behind(server):
    def descriptors():
        return len(os.listdir(f"/proc/{server.process.pid}/fd"))
    before = descriptors()
    for _ in range(10):
        producer = start_producer(server)
        producer.stdin.write("+ r b\n- r b\n" * 20_000)
        producer.kill()
    wait_until(lambda: descriptors() <= before)
    assert server.apply("?a").reachable[0]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_every_kind_of_call(server, how):
    unread, _ = flood(server, "g")
    stuck = server.make_stuck()
    assert server.stop(how) == 0
    assert stuck.code() == StatusCode.UNAVAILABLE
    assert error_of(lambda: list(unread))[0] in (
        StatusCode.UNAVAILABLE, StatusCode.CANCELLED)
