from harness import ROOT, run

QUICKSTART = ROOT / "deploy" / "quickstart"
BUILD_SECONDS = 1800


def test_the_bundled_example():
    printed = run(QUICKSTART, timeout=BUILD_SECONDS).stdout
    answers = [line.split("\t") for line in printed.splitlines()
               if line.endswith("reachable") and "\t" in line]
    assert answers == [
        ["printer", "reachable"], ["printer", "unreachable"],
        ["laptop", "reachable"], ["printer", "reachable"]]
    assert "p99.9" in printed and "build/bin/reachd" in printed


def test_the_users_files_by_relative_paths(tmp_path):
    (tmp_path / "my edges").write_text("s a\n")
    (tmp_path / "my ops").write_text("? a\n- s a\n? a\n")
    done = run(QUICKSTART, "my edges", "my ops", "s", cwd=tmp_path,
               timeout=BUILD_SECONDS)
    assert "a\treachable\na\tunreachable\n" in done.stdout


def test_a_missing_file_is_reported_before_any_work():
    assert "cannot read" in run(QUICKSTART, "x", "y", "s", code=1).stderr
    assert "usage" in run(QUICKSTART, "x", code=2).stderr
