"""The examples and the manual, run as they stand."""

import os
import re
import shutil
import signal
import socket
import subprocess

import pytest

from harness import BIN, ROOT, clean_environment, free_address, run, wait_until


def test_the_node_example(empty_server, tmp_path):
    shutil.copytree(ROOT / "client" / "examples" / "node", tmp_path / "node")
    run("npm", "install", "--no-audit", "--no-fund", cwd=tmp_path / "node",
        timeout=600)
    done = run("node", "example.js", ROOT / "proto/reach/v1/reach.proto",
               cwd=tmp_path / "node",
               env=clean_environment(REACH_SERVER=empty_server.address))
    assert done.stdout == (
        "revision 1: util.js is alive\nrevision 2: util.js is dead\n")


def pip(*words):
    run("/usr/bin/python3", "-m", "pip", *words, "--no-index", "--no-deps",
        "--no-build-isolation")


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_python_examples_of_the_manual(empty_server, tmp_path, way):
    package = tmp_path / "repository" / "client" / "python"
    shutil.copytree(ROOT / "client" / "python", package)
    if way == "wheel":
        pip("wheel", "--wheel-dir", tmp_path, package)
        source, = tmp_path.glob("*.whl")
    else:
        git = ["git", "-C", tmp_path / "repository",
               "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for words in (["init"], ["add", "."], ["commit", "-m", "All"]):
            run(*git, *words)
        source = f"git+file://{tmp_path}/repository#subdirectory=client/python"
    pip("install", "--target", tmp_path / "site", source)
    shutil.rmtree(tmp_path / "repository")
    env = clean_environment(REACH_SERVER=empty_server.address,
                            PYTHONPATH=str(tmp_path / "site"))
    examples = re.findall(r"```python\n(.*?)```\s*```text\n(.*?)```", (
        ROOT / "docs" / "libraries.md").read_text(), re.S)
    assert len(examples) == 2
    for code, printed in examples:
        assert run("/usr/bin/python3", "-c", code, env=env,
                   cwd=tmp_path).stdout == printed


def is_listening(address):
    host, port = address.split(":")
    with socket.socket() as probe:
        return probe.connect_ex((host, int(port))) == 0


@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/outages.md"])
def test_each_console_command_prints_what_the_page_shows(page, tmp_path):
    text = "".join(re.findall(r"```console\n(.*?)```",
                              (ROOT / page).read_text(), re.S))
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M)
    assert len(steps) > 3
    address = free_address()
    env = clean_environment(
        PATH=f"{BIN}:{os.environ['PATH']}", XDG_STATE_HOME=str(tmp_path),
        REACH_SERVER=address, REACHD_LISTEN=address,
        REACHD_METRICS_LISTEN="off")
    servers = []
    try:
        for command, printed in steps:
            if command.endswith(" &"):
                servers.append(subprocess.Popen(command[:-2].split(), env=env))
                wait_until(lambda: is_listening(address))
            else:
                assert run("bash", "-o", "pipefail", "-c", command, env=env,
                           cwd=tmp_path).stdout == printed, command
    finally:
        for server in servers:
            server.send_signal(signal.SIGTERM)
            server.wait()
