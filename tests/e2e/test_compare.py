"""reach compare, and the benchmark programs."""

import json
import sys
from xml.etree import ElementTree

import pytest

from harness import BIN, run, shared
from workloads import expected_digest, text_of

BENCH = BIN / "reach-bench"


@pytest.fixture
def stem(tmp_path):
    """A ring of 20,000 vertices whose only uplink goes and comes."""
    size = 20_000
    (tmp_path / "ring.edges").write_text(
        "".join(f"{v} {v % size + 1}\n" for v in range(size + 1)))
    (tmp_path / "ring.ops").write_text("? 9\n- 0 1\n? 9\n+ 0 1\n" * 3)
    return tmp_path / "ring"


def compare(stem, *flags, **options):
    return run(BIN / "reach", "compare", f"{stem}.edges", f"{stem}.ops",
               "--source", "0", *flags, **options)


def test_compare_runs_all_eleven_and_draws_them(stem, tmp_path):
    chart = tmp_path / "chart.svg"
    report = json.loads(compare(stem, "--json", "--svg", chart).stdout)
    rows = report["algorithms"]
    assert len(rows) == 11 and report["queries_compared"] == 6
    assert report["best"] == min(
        rows, key=lambda row: row["ns_per_op"])["algorithm"]
    labels = {node.text for node in ElementTree.parse(chart).iter()}
    assert {row["algorithm"] for row in rows} < labels


def test_compare_cuts_off_an_endless_algorithm(stem):
    size = 500_000
    stem.with_suffix(".edges").write_text(
        "".join(f"{v} {v % size + 1}\n" for v in range(size + 1)))
    printed = compare(stem, "--algorithm", "es:beta=inf,ratio=inf",
                      "--algorithm", "local", "--time-limit", "3").stdout
    assert "cut off after 2 operations" in printed
    assert printed.endswith("They agree on 1 query.\nBest: local\n")


def test_compare_reports_bad_input(stem):
    assert "choose one of" in compare(stem, "--algorithm", "x", code=1).stderr
    stem.with_suffix(".ops").write_text("? 1\n? 1 2 3\n")
    assert "ring.ops:2" in compare(stem, code=1).stderr


@pytest.mark.parametrize("mode", [
    ["engine"], ["engine", "--names"], ["grpc"], ["grpc", "--names"],
    ["apply"]], ids=" ".join)
def test_every_benchmark_gives_the_known_answers(tmp_path, mode):
    for part in ("edges", "ops"):
        (tmp_path / f"routeviews.{part}").write_text(
            text_of("routeviews", part))
    report = json.loads(
        run(BENCH, *mode, tmp_path / "routeviews", "--json").stdout)
    assert report["answers_sha256"] == expected_digest("routeviews")
    assert report["ns_per_op"] > 0


@pytest.mark.parametrize("name", ["er-1.25", "grid", "failover", "outage"])
def test_generated_workloads_give_the_known_answers(tmp_path, name):
    check = ["--expected", shared("workloads/expected.tsv")]
    run(BIN / "reach-generate", name, tmp_path)
    assert expected_digest(name) in run(
        BENCH, "engine", tmp_path / name, *check).stdout
    run(BIN / "reach-generate", name, tmp_path, "2")
    assert "wrong answers" in run(
        BENCH, "engine", tmp_path / name, *check, code=1).stderr


def test_versus_takes_any_command_and_checks_its_answers(stem, tmp_path):
    versus = [BENCH, "versus", stem, "--runs", "1", "--json",
              "--ours", "engine", "--ours", "engine --algorithm none"]
    honest = f"copy={BENCH} engine --algorithm si --json"
    row = json.loads(run(*versus, "--peer", honest).stdout)
    assert len(row["ns_per_op"]) == 3 and row["ns_per_op"]["copy"] > 0
    liar = tmp_path / "liar.py"
    liar.write_text("""print('{"ns_per_op": 1, "answers_sha256": "ab"}')""")
    assert "liar: its answers differ" in run(
        *versus, "--peer", f"liar={sys.executable} {liar}", code=1).stderr


def test_the_steady_benchmark_keeps_its_graph_at_one_size():
    report = json.loads(run(BENCH, "steady", "--updates", "2000000", "--json",
                            "--vertices", "fresh-names").stdout)
    assert 90_000 < report["reachable"] <= report["vertices"] < 115_000
