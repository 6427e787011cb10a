"""The Debian packages, and monitoring with a real Prometheus."""

import gzip
import json
import re
import subprocess
import urllib.parse
import urllib.request

import pytest

from cluster import Cluster
from harness import (ROOT, Server, clean_environment, free_address, run, tool,
                     wait_until)
from nats import Nats

MONITORING = ROOT / "deploy" / "monitoring"


@pytest.fixture(scope="module")
def packages():
    paths = run(ROOT / "deploy" / "make-packages", timeout=1800).stdout.split()
    return {path.split("/")[-1].split("_")[0]: ROOT / path for path in paths}


@pytest.fixture(scope="module")
def installed(packages, tmp_path_factory):
    root = tmp_path_factory.mktemp("root")
    for package in packages.values():
        run("dpkg-deb", "--extract", package, root)
    return root


def test_the_package_runs_the_main_job_with_its_own_settings(
        packages, installed, tmp_path):
    depends = run("dpkg-deb", "--field", packages["reachd"], "Depends").stdout
    assert all(name in depends for name in (
        "libgrpc++", "librocksdb", "libarchive", "libprometheus", "adduser",
        "procps"))
    assert (installed / "usr/include/reach/v1/reach.proto").is_file()
    with Server("--config", installed / "etc/reachd/reachd.toml",
                "--data-dir", tmp_path,
                programs=installed / "usr/bin") as server:
        server.create()
        assert server.reach("apply", "g", "-", stdin="+ r a\n? a").stdout == (
            "a\treachable\n")


def test_reinstalling_leaves_the_service_as_it_was(packages, tmp_path):
    run("dpkg-deb", "--control", packages["reachd"], tmp_path)
    (tmp_path / "run/systemd/system").mkdir(parents=True)
    (tmp_path / "bin").mkdir()
    for name, body in {"getent": "", "install": "", "systemctl": """
            case $1 in
              enable) touch enabled running ;;
              disable) rm -f enabled ;;
              restart) touch running ;;
              stop) rm -f running ;;
              is-enabled) test -e enabled ;;
            esac"""}.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    env = clean_environment(PATH=f"{tmp_path}/bin:/usr/bin:/bin",
                            DPKG_ROOT=str(tmp_path))

    def state_after(*steps):
        for step in steps:
            run(*f"./{step}".split(), cwd=tmp_path, env=env)
        return [(tmp_path / name).exists() for name in ("enabled", "running")]

    remove = ["prerm remove", "postrm remove"]
    assert state_after("postinst configure") == [True, True]
    assert state_after(*remove) == [True, False]
    assert state_after("postinst configure 0.1.0") == [True, True]
    assert state_after("bin/systemctl disable", *remove,
                       "postinst configure 0.1.0") == [False, False]


def test_the_unit_is_valid_and_hardened(installed, tmp_path):
    text = (installed / "usr/lib/systemd/system/reachd.service").read_text()
    unit = tmp_path / "reachd.service"
    unit.write_text(text.replace("=/usr/bin/", f"={installed}/usr/bin/"))
    verdict = run("systemd-analyze", "verify", "--man=no", unit)
    assert "reachd.service" not in verdict.stderr
    run("systemd-analyze", "security", "--offline=yes", "--threshold=25", unit)


def test_manual_pages(installed):
    pages = installed / "usr/share/man/man1"
    assert b"REACH WHATIF" in gzip.open(pages / "reach.1.gz").read()
    assert b"max\\-memory" in gzip.open(pages / "reachd.1.gz").read()
    assert b"It has what leads to" in gzip.open(pages / "reach.1.gz").read()


# Each prints the completions of $LINE. Zsh completes only on a terminal, so
# here its function runs with a stand-in for the one that shows the offers.
COMPLETERS = dict(
    bash="""source $SHARE/bash-completion/completions/reach
        read -ra COMP_WORDS <<<"${LINE//:/ : }"
        [[ $LINE != *' ' ]] || COMP_WORDS+=('')
        COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _reach reach "${COMP_WORDS[-1]}"; printf '%s\\n' "${COMPREPLY[@]}" """,
    zsh="""fpath=($SHARE/zsh/vendor-completions); autoload _reach
        _describe() { print -l -- ${${(P)2}%%:*} }
        words=("${(@s: :)LINE}"); CURRENT=$#words; service=reach; _reach""",
    fish="""source $SHARE/fish/vendor_completions.d/reach.fish
        complete --do-complete $LINE | cut -f 1""")


def complete(installed, shell, line):
    return run(shell, "-c", COMPLETERS[shell], env=clean_environment(
        PATH=f"{installed}/usr/bin:/usr/bin:/bin", HOME=str(installed),
        SHARE=f"{installed}/usr/share", LINE=line)).stdout


@pytest.mark.parametrize("shell", COMPLETERS)
def test_completion(installed, server, shell):
    server.reach("view", "add", "g", "up", "--to", "r")
    reach = f"reach --server {server.address}"
    for line, completed in [
            ("reach wh", "whatif"), ("reach view a", "add"),
            ("reach load --und", "--undirected"),
            ("reach load g f --name-by l", "label"),
            ("reach create g --algorithm lo", "local"),
            ("reach export g --format d", "dot"),
            (f"{reach} path ", "g"), (f"{reach} list g --view ", "up")]:
        assert complete(installed, shell, line) == completed + "\n", line


@pytest.mark.parametrize("shell, line, completed", [
    ("bash", "reach path @{}/usr/bin/reachd", "@{}/usr/bin/reachd"),
    ("fish", "reach path @{}/usr/bin/reachd", "@{}/usr/bin/reachd"),
    ("zsh", "reach export g --format=d", "--format=dot"),
    ("fish", "reach export g --format=d", "--format=dot")])
def test_completion_behind_a_prefix(installed, shell, line, completed):
    assert complete(installed, shell, line.format(installed)) == (
        completed.format(installed) + "\n")


def test_a_program_builds_against_the_cmake_package(
        installed, empty_server, tmp_path):
    run("cmake", "-G", "Ninja", "-S", ROOT / "client/examples/cpp",
        "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={installed}/usr")
    run("cmake", "--build", tmp_path, timeout=600)
    assert run(tmp_path / "example", empty_server.address).stdout == (
        "reachable\n")


@pytest.fixture
def member(tmp_path):
    """A server of a cluster, which has every metric."""
    with Nats(tmp_path, size=1) as nats, Cluster(nats, ids="a") as cluster:
        cluster["a"].create()
        yield cluster["a"]


def test_promtool_accepts_the_rules_and_the_page(member):
    member.apply("+r a, ?a")
    promtool = tool("prometheus", "usr/bin/promtool")
    run(promtool, "check", "config", MONITORING / "prometheus.yml")
    run(promtool, "check", "metrics", stdin=member.scrape())


def test_prometheus_has_data_for_every_panel_and_alert(member, tmp_path):
    member.apply("+r a")
    target = member.metrics_url().split("/")[2]
    (tmp_path / "config.yml").write_text(
        (MONITORING / "prometheus.yml").read_text().replace("15s", "200ms")
        .replace("reachd:7412", target))
    address = free_address()
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def has_data(expression):
        query = urllib.parse.urlencode({"query": expression})
        try:
            page = opener.open(f"http://{address}/api/v1/query?{query}")
        except OSError:  # It is still starting.
            return False
        return json.load(page)["data"]["result"]

    panels = json.loads((MONITORING / "dashboard.json").read_text())["panels"]
    expressions = [query["expr"].replace("$graph", "g")
                   for panel in panels for query in panel["targets"]]
    expressions += re.findall(
        r"reachd_\w+", (MONITORING / "alerts.yml").read_text())
    with subprocess.Popen(
            [tool("prometheus", "usr/bin/prometheus"), "--config.file",
             "config.yml", "--web.listen-address", address,
             "--storage.tsdb.path", "data"],
            cwd=tmp_path, stderr=subprocess.DEVNULL) as prometheus:
        try:
            for expression in expressions:
                assert wait_until(lambda: has_data(expression)), expression
        finally:
            prometheus.kill()
