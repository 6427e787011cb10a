"""The reach command."""

import json
import os
import pty
import re
import select
import socket
import time

import pytest

from harness import BIN, PATIENCE, clean_environment, run


def test_a_graph_from_creation_to_drop(empty_server):
    reach = empty_server.reach
    reach("create", "net", "--source", "up", "--source", "spare up",
          "--algorithm", "ses:beta=9", "--parallel-edges")
    reach("load", "net", "-", stdin='# links\nup a\nup a\n"spare up" b\nx y\n')
    reach("delete", "net", "up", "a")
    reach("insert", "net", "b", "c")
    assert reach("query", "net", "a", "c", "x", "spare up").stdout == (
        "a\treachable\nc\treachable\nx\tunreachable\nspare up\treachable\n")
    assert empty_server.describe("net").items() >= dict(
        algorithm="ses:beta=9,ratio=0.5", revision=3, vertices=7, edges=4,
        reachable=5, sources=["up", "spare up"]).items()
    assert re.search(r"reachable +5\n", reach("describe", "net").stdout)
    reach("drop", "net")
    assert json.loads(reach("graphs", "--json").stdout) == []


def test_every_command_has_an_example():
    commands = re.findall(r"^  (\w[\w-]+)  +[A-Z]",
                          run(BIN / "reach", "--help").stdout, re.M)
    assert {"create", "apply", "metrics"} < set(commands)
    for command in commands:
        usage = run(BIN / "reach", command, "--help").stdout
        assert re.search(rf"Example:\n.*reach {command}", usage)


def test_answers_come_as_soon_as_input_pauses(server):
    follower = server.spawn("apply", "g", "-")
    for update, answer in [("+ r a", "reachable"), ("- r a", "unreachable")]:
        follower.stdin.write(f"{update}\n? a\n")
        assert follower.stdout.readline() == f"a\t{answer}\n"
    follower.stdin.close()
    assert follower.wait(PATIENCE) == 0


def test_a_bad_line_is_reported_with_what_was_applied(server, tmp_path):
    path = tmp_path / "changes.ops"
    path.write_text("+ r a\n# note\n? a\n+ r\n+ r b\n")
    done = server.reach("apply", "g", path, code=1)
    assert done.stdout == "a\treachable\n"
    assert done.stderr == (
        f'reach: {path}:4: expected "+ U V" but found "+ r"; '
        "applied the first 2 operations, up to revision 1\n")
    assert server.describe()["edges"] == 1


@pytest.mark.parametrize("arguments, code, advice", [
    (["query", "h", "a"], 1, "`reach graphs` lists them"),
    (["apply", "h", "-"], 1, 'there is no graph "h"'),
    (["create", "h", "--source", "r", "--algorithm", "sse"], 1, "mes, ses"),
    (["load", "g", "missing.txt"], 1, "missing.txt: No such file"),
    (["load", "g", "."], 1, "Is a directory"),
    (["insert", "g", "r", "\udcff"], 1, "not UTF-8"),
    (["create", "h"], 2, "--source is required"),
    (["qurey", "g"], 2, '"qurey" is not a command')])
def test_a_mistake_gets_one_helpful_line(server, arguments, code, advice):
    done = server.reach(*arguments, code=code)
    assert advice in done.stderr and done.stderr.count("\n") == 1
    assert done.stdout == ""


def test_a_missing_server_is_reported_or_passed_over(server):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        missing = f"127.0.0.1:{closed.getsockname()[1]}"
        error = run(BIN / "reach", "--server", missing, "graphs", code=1)
        both = clean_environment(REACH_SERVER=f"{missing},{server.address}")
        assert "local" in run(BIN / "reach", "graphs", env=both).stdout
    assert missing in error.stderr and error.stderr.count("\n") == 1


def test_names_stay_text(server):
    name = 'a\tb\n\x1b[2J"é'
    server.reach("insert", "g", "r", name)
    printed = server.reach("query", "g", name).stdout
    assert printed == "$'a\\tb\\n\\x1b[2J\"é'\treachable\n"
    again = server.reach("apply", "g", "-", "--json",
                         stdin="? " + printed.split("\t")[0])
    assert json.loads(again.stdout) == dict(
        vertex=name, reachable=True, revision=1)


def test_long_names_fit_into_messages(server):
    edges = "".join(f"r {i:x>1024}\n" for i in range(10_000))
    server.reach("load", "g", "-", stdin=edges)
    assert server.describe()["reachable"] == 10_001


def test_a_failure_to_write_answers_is_an_error(server):
    with open("/dev/full", "w") as full:
        query = server.spawn("query", "g", "r", stdout=full)
    assert query.wait(PATIENCE) == 1
    assert "No space left" in query.stderr.read()


def test_long_work_shows_progress_on_a_terminal(server):
    screen, terminal = pty.openpty()
    applier = server.spawn("apply", "g", "-", stderr=terminal)
    deadline = time.monotonic() + PATIENCE
    while not select.select([screen], [], [], 0.1)[0]:
        assert time.monotonic() < deadline
        applier.stdin.write("+ r a\n")
    assert re.search(rb"\d+ operations?, \d+/s", os.read(screen, 1000))
    os.close(screen)
    os.close(terminal)
