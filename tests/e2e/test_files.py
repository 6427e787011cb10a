"""Real files, as their publishers wrote them and as people save them."""

import bz2
import csv
import gzip
import io
import json
import lzma
import zipfile

import pytest

from harness import PATIENCE, shared, zstd


def expectations():
    with open(shared("files/expected.tsv")) as table:
        return list(csv.DictReader(table, delimiter="\t"))


def check(server, row, path):
    server.create(source=row["source"])
    note = server.reach("load", "g", path).stderr
    graph = server.describe()
    assert (graph["edges"], graph["reachable"]) == (
        int(row["edges"]), int(row["reachable"])), (row["file"], note)
    server.reach("drop", "g")


def test_every_published_file(empty_server):
    rows = expectations()
    assert len(rows) > 10
    for row in rows:
        check(empty_server, row, shared("files") / row["file"])


def as_sheet(text, **dialect):
    """Each word in a cell, and all rows as wide as the widest."""
    rows = [[line] if line[:1] in "#%" else line.replace(",", " ").split()
            for line in text.splitlines()]
    width = max(map(len, rows))
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(
        row + [""] * (width - len(row)) for row in [*rows, [], []])
    return out.getvalue()


SAVED_AS = {
    "notepad": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old-mac": lambda text: text.replace("\n", "\r").encode(),
    "unicode-text": lambda text: as_sheet(text, delimiter="\t").encode(
        "utf-16"),
    "utf-16-unmarked": lambda text: text.encode("utf-16-be"),
    "csv": lambda text: as_sheet(text).encode("utf-8-sig"),
    "csv-quoted-semicolons": lambda text: as_sheet(
        text, delimiter=";", quoting=csv.QUOTE_ALL).encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16"), 1),
    "bzip2": lambda text: bz2.compress(text.encode(), 1),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "zstd": lambda text: zstd(text.encode()),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_the_same_files_saved_in_another_way(empty_server, tmp_path, way):
    for row in expectations():
        if not row["file"].endswith((".gz", ".bz2")):
            text = (shared("files") / row["file"]).read_text()
            (tmp_path / "saved").write_bytes(SAVED_AS[way](text))
            check(empty_server, row, tmp_path / "saved")


def test_other_and_broken_files_are_named_and_write_nothing(server, tmp_path):
    with zipfile.ZipFile(tmp_path / "book", "w") as book:
        book.writestr("[Content_Types].xml", "<Types/>")
    packed = shared("files/email-Eu-core-temporal.txt.gz").read_bytes()
    (tmp_path / "cut").write_bytes(packed[:len(packed) // 2])
    assert "xlsx" in server.reach(
        "load", "g", tmp_path / "book", code=1).stderr
    for command in (["load"], ["load", "--dry-run"], ["sync"]):
        assert "truncated" in server.reach(
            *command, "g", tmp_path / "cut", code=1).stderr
    dry = server.reach("load", "g", shared("files/out.moreno_crime_crime"),
                       "--dry-run", "--json")
    assert json.loads(dry.stdout)["insertions"] == 2 * 1476
    assert "KONECT" in dry.stderr and "left:1" in dry.stderr
    assert server.describe()["revision"] == 0


def test_operations_files_are_read_as_widely(server, tmp_path):
    path = tmp_path / "ops"
    text = " + ; r ; Zürich \r\n;;\r\n? Zürich\r\n"
    for data, flags in [(gzip.compress(text.encode("utf-16")), []),
                        (text.encode("cp1252"), ["--encoding", "cp1252"])]:
        path.write_bytes(data)
        assert server.reach("apply", "g", path, *flags).stdout == (
            "Zürich\treachable\n")
    assert "--encoding" in server.reach("apply", "g", path, code=1).stderr


def test_ids_that_a_spreadsheet_has_reformatted_get_a_warning(server):
    done = server.reach("load", "g", "-", stdin="from,to\n1,2.0\n")
    assert 'warning: "2.0" was read as a name' in done.stderr


def test_load_follows_a_pipe_line_by_line(server):
    loader = server.spawn("load", "g", "-")
    watcher = server.spawn("watch", "g")
    watcher.stderr.readline()
    loader.stdin.write("r a\n")
    assert watcher.stdout.readline() == "1\tgained\ta\n"
    loader.stdin.close()
    assert loader.wait(PATIENCE) == 0


def test_sync_follows_daily_snapshots(empty_server):
    server = empty_server
    server.create(source="701")
    reachable = {"701"}
    days = [row for row in expectations() if "snapshots/" in row["file"]]
    for day, row in enumerate(days):
        done = server.reach("sync", "g", shared("files") / row["file"])
        reachable ^= {line.split("\t")[1] for line in done.stdout.splitlines()}
        assert reachable == set(server.reach("list", "g").stdout.split())
        assert (server.describe()["edges"], len(reachable)) == (
            int(row["edges"]), int(row["reachable"]))
    updates = sum(entry.since_creation.count
                  for entry in server.metrics().latencies
                  if entry.stage == "algorithm" and entry.kind != "batch")
    assert day == 4 and updates < 1.5 * int(row["edges"])
    again = server.reach("sync", "g", shared("files") / row["file"])
    assert "0 insertions and 0 deletions" in again.stderr


def test_a_large_sync_shows_watchers_no_false_loss(server):
    def star(hub):
        return f"r {hub}\n" + "".join(f"{hub} {v}\n" for v in range(100_000))
    server.reach("load", "g", "-", stdin=star("old"))
    start = server.describe()["revision"]
    done = server.reach("sync", "g", "-", stdin=star("new"))
    assert sorted(done.stdout.splitlines()) == ["gained\tnew", "lost\told"]
    end = server.describe()["revision"]
    seen = server.reach("watch", "g", "--after", start, "--until", end).stdout
    assert end > start + 1 and seen.count("lost") == 1
    assert "--allow-empty" in server.reach("sync", "g", "-", code=1).stderr
