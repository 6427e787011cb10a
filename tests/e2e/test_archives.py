"""Which member of an archive is taken for its graph."""

import zipfile

import pytest

from harness import BIN, run

TABLE, DOT = "1 2\n2 3\n", "digraph { a -> b }"
SIDE_FILE = ("meta.json", '{"tags": ["x", "y"]}')


@pytest.fixture
def pack(tmp_path):
    def packed(*members):
        with zipfile.ZipFile(tmp_path / "file", "w") as archive:
            for member in members:
                archive.writestr(*member)
        return f"@{tmp_path}/file"
    return packed


def reach(*arguments, **options):
    return run(BIN / "reach", *arguments, **options)


@pytest.mark.parametrize("member", [
    *((name, TABLE) for name in [
        "SHA256SUMS.txt", "md5.txt", "sha256sum.txt", "stats.txt",
        "readme.txt", "email-readme.txt", "AUTHORS.txt", "poetry.lock"]),
    ("LICENSE.txt", "Free for all.\n" * 9000),
    ("about.txt", "Roads, as of 2020.\nPlease cite, thanks.\n"),
    ("about.txt", "Note: these are roads\n"),
    ("about.txt", "2020\n"),
    ("about.txt", "Road network -- collected in 2020.\n"),
    ("about.txt", "An edge A -> B means that A calls B.\n"),
    ("about.txt", "An edge A -> B means that A calls B\n"),
    ("about.txt", "Roads -- collected in 2020\n"),
], ids=lambda member: member[0])
def test_paperwork_is_not_the_graph(pack, member):
    for members in [member, ("g.dot", DOT)], [("g.txt", DOT), member]:
        assert reach("export", pack(*members)).stdout == "a\tb\n"


@pytest.mark.parametrize("name, text, options", [
    *((name, TABLE, []) for name in [
        "citations.txt", "authors.txt", "CITATION.csv", "LICENSES.csv",
        "readme_links.csv"]),
    ("g.txt", "a->b\nb->c\n", []),
    ("g.txt", "web app -> auth\nauth -> db\n", []),
    ("g.txt", "\ufeff" + DOT, []),
    ("g.txt", "1 2\n", []),
    ("g.txt", "1 Web server\n2 Disk\n3 A long name\n#\n1 2\n1 3\n", []),
    ("g.txt", "a.o: a.c a.h\nb.o: b.c\n", []),
    ("g.txt", "www.a.com. cdn.b.net.\ncdn.b.net. e.c.net.\n", []),
    ("g.txt", "Alpha Inc.,Beta Inc.\nBeta Inc.,Gamma Ltd.\n", []),
    ("g.txt", "Smith, J.\tDoe, A.\nDoe, A.\tRoe, B.\n", []),
    ("g.txt", "Smith, J.;Doe, A.\nDoe, A.;Roe, B.\n", []),
    ("g.txt", "Alpha Inc., Beta Inc.\nBeta Inc., Gamma Ltd.\n", []),
    ("g.txt", "".join(f"a{i} inc., b{i} inc.\n" for i in range(8)), []),
    ("g.txt", "1 2 1.\n2 3 1.\n", []),
    ("g.txt", "Holding -> Acme Inc.\nAcme Inc. -> Shop\n", []),
    ("g.txt", "+---+---+\n| x | y |\n+---+---+\n| a | b |\n+---+---+\n", []),
    ("g.txt", "a, b, c\nb, c\nc, d, acme inc.\n", ["--format", "adjacency"]),
    ("g.txt", "a b {}\nb c {'weight': 3, 'x': 1}\n", []),
    ("g.txt", "a b c\nb c\nc d e f\n", ["--format", "adjacency"]),
])
def test_a_small_graph_is_not_taken_for_paperwork(pack, name, text, options):
    alone = reach("export", "@-", *options, stdin=text).stdout
    assert alone
    assert reach("export", pack(SIDE_FILE, (name, text)),
                 *options).stdout == alone


def test_a_text_that_is_passed_over_is_named(pack):
    prose = ("e.txt", "Two words\n")
    for members in [prose, SIDE_FILE], [SIDE_FILE, prose]:
        assert '"e.txt" looks like prose' in reach(
            "export", pack(*members)).stderr
    assert '"e.txt" looks like prose' in reach(
        "export", pack(prose, ("g.csv", TABLE))).stderr
    assert "prose" not in reach("export", pack(prose)).stderr


def test_an_error_names_the_member(pack):
    archive = pack(("about.txt", "- Directed graph\n"), ("g.dot", DOT))
    assert 'this is in "about.txt"' in reach("export", archive, code=1).stderr


def test_utf16_in_other_scripts_is_not_taken_for_prose(pack):
    table = "上海\t北京\n北京\t上饶\n上海\t三亚\n上饶\t三亚\n"
    archive = pack(SIDE_FILE, ("g.txt", table.encode("utf-16")))
    assert sorted(reach("export", archive).stdout.splitlines()) == sorted(
        table.splitlines())


def test_prose_is_no_adjacency_list(pack):
    archive = pack(("about.txt", "Roads of the town.\n"), ("stats.txt", TABLE),
                   ("g.adjlist", "a b\n"))
    assert reach("export", archive, "--format", "adjacency").stdout == "a\tb\n"


def test_operations_are_not_taken_for_prose(server, pack):
    archive = pack(SIDE_FILE, ("o.txt", "=out r a b\ndown r a\n? a\n? b\n"))
    assert server.reach("apply", "g", archive[1:]).stdout.split() == [
        "a", "unreachable", "b", "reachable"]


def test_notes_are_read_when_there_is_nothing_else(pack):
    archive = pack(("notes.txt", DOT), ("README.md", "See the notes."),
                   ("plot.png", ""), ("load.py", "import networkx"))
    assert reach("export", archive).stdout == "a\tb\n"


@pytest.mark.parametrize("cause, members", [
    ("both", [("citations.txt", TABLE), ("nodes.csv", "1,a\n2,b\n")]),
    ("both", [("deps.txt", "a->b\n"), ("owners.csv", "a,x\nb,y\n")]),
    ("both", [("about.txt", "Nodes: 34\nEdges: 78\n"), ("g.dot", DOT)]),
    ("no file", [("notes.txt", "Road network"), ("edges", TABLE)]),
    ("no file", [("about.txt", "Road network"), ("edges.dat", TABLE)]),
    ("no file", [("stats.txt", "nodes 3\nedges 2\n"), ("g.dat", TABLE)]),
    ("no file", [("g.dat", TABLE), ("stats.txt", "nodes 3\nedges 2\n")]),
])
def test_a_doubtful_choice_is_refused(pack, cause, members):
    assert cause in reach("export", pack(*members), code=1).stderr
