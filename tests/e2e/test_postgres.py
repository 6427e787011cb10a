"""`reach postgres`, with a real PostgreSQL."""

import itertools
import json
import os
import random
import re
import shutil
import signal
import subprocess
import tempfile
import time

import pytest

from harness import ROOT, Server, free_address, run, wait_until
from postgres import Database, Postgres

_NUMBERS = itertools.count()
LINKS = "CREATE TABLE t (a int, b int, PRIMARY KEY (a, b));"
REPEATING = ("CREATE TABLE t (id serial PRIMARY KEY, a text, b text, k text);"
             "ALTER TABLE t REPLICA IDENTITY FULL;")


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as started:
        yield started


@pytest.fixture
def db(postgres):
    return Database(postgres, f"d{next(_NUMBERS)}")


class Job:
    """A follower or a publisher, which ends with the server at the latest."""

    def __init__(self, server, command, db, *flags):
        self._server = server
        self._words = ("postgres", command, "g", db.conninfo, *flags)
        self._log = tempfile.TemporaryFile("a+")
        self.start()

    def start(self):
        self.process = self._server.spawn(*self._words, stderr=self._log)

    def kill(self):
        self._server.dismiss(self.process)

    def log(self):
        return os.pread(self._log.fileno(), 1 << 20, 0).decode()

    def wait_for(self, text, times=1):
        def has_said():
            assert self.process.poll() is None, self.log()
            return self.log().count(text) >= times
        wait_until(has_said)
        return self

    def failure(self):
        assert self.process.wait(60) == 1
        return self.log()


def follow(server, db, *flags, table="t", columns="a,b"):
    return Job(server, "follow", db, "--table", table, "--columns", columns,
               "--source", "0", *flags)


def following(*arguments, **options):
    return follow(*arguments, **options).wait_for("\nfollowing")


def publishing(server, db, *flags, table="live"):
    return Job(server, "publish", db, "--table", table, *flags).wait_for(
        "publishing graph")


def edges(server, *flags):
    return sorted(
        server.reach("export", "g", *flags, code=None).stdout.splitlines())


def await_equal(server, db, query="SELECT a, b FROM t"):
    rows = db.sql(f"SELECT * FROM ({query}) q WHERE q IS NOT NULL")
    wait_until(lambda: edges(server) == rows)


def await_published(db, vertices, table="live"):
    wait_until(lambda: db.sql(f"SELECT * FROM {table}") == sorted(vertices))


def changes_since(server, revision):
    return server.reach("watch", "g", "--after", revision, "--until",
                        server.describe()["revision"]).stdout.splitlines()


def test_the_copy_and_every_kind_of_change_arrive(empty_server, db):
    db.sql(LINKS + "INSERT INTO t VALUES (0, 1), (1, 2), (2, -3)")
    follower = following(empty_server, db)
    assert "max_slot_wal_keep_size" in follower.log()
    for change in ["", "INSERT INTO t VALUES (2, 4)", "UPDATE t SET a = a + 9",
                   "UPDATE t SET b = 7 WHERE b = 4",
                   "DELETE FROM t WHERE b = 1",
                   "BEGIN; INSERT INTO t VALUES (5, 5); TRUNCATE t;"
                   "INSERT INTO t VALUES (0, 8); COMMIT", "TRUNCATE t"]:
        db.sql(change)
        await_equal(empty_server, db)
    follower.process.terminate()
    assert follower.process.wait(60) == 0
    db.sql("INSERT INTO t VALUES (0, 1)")
    follower.start()
    await_equal(empty_server, db)
    assert follower.log().count("copying") == 1


@pytest.mark.parametrize("graph_exists", [False, True])
def test_an_edge_lasts_as_long_as_any_of_its_rows(empty_server, db,
                                                  graph_exists):
    db.sql(REPEATING + "INSERT INTO t (a, b) VALUES ('0', 'x'), ('0', 'x'), "
           "('x', NULL), (NULL, 'y')")
    if graph_exists:
        empty_server.create(source="0")
    follower = following(empty_server, db)
    query = f"SELECT {'DISTINCT' * graph_exists} a, b FROM t"
    for change in ["DELETE FROM t WHERE id = 1; UPDATE t SET b = 'z' WHERE "
                   "id = 3", "UPDATE t SET a = 'x', b = 'z' WHERE id = 4",
                   "UPDATE t SET a = NULL WHERE id IN (2, 3)"]:
        db.sql(change)
        await_equal(empty_server, db, query)
        follower.kill()
        follower.start()


def test_names_and_values_stay_text(empty_server, db):
    table, odd = "My \"t\"; DROP 'x'", "a\\N\t'\"é\n{x},"
    quoted = '"' + table.replace('"', '""') + '"'
    db.sql(f"""
        CREATE TABLE {quoted} ("f,r om" text, "To" uuid, bulk text,
                               PRIMARY KEY ("f,r om", "To"));
        ALTER TABLE {quoted} ALTER "f,r om" SET STORAGE EXTERNAL,
            ALTER bulk SET STORAGE PLAIN, SET (toast_tuple_target = 128);
        INSERT INTO {quoted} VALUES ($${odd}$$, md5('1')::uuid, '')""")
    following(empty_server, db, "--source", odd, "--source", "x" * 1000,
              table=table, columns="f,r om,To")
    publishing(empty_server, db, table="Out; 'put")
    # The long name is stored apart, so the update does not send it again.
    db.sql(f"""
        INSERT INTO {quoted} VALUES (repeat('x', 1000), md5('2')::uuid,
                                     repeat('y', 3000));
        UPDATE {quoted} SET "To" = md5('3')::uuid WHERE bulk <> ''""")
    ids = db.sql(f'SELECT "To" FROM {quoted}')
    await_published(db, ["0", odd, "x" * 1000, *ids], "\"Out; 'put\"")


def test_partitions_may_come_go_and_be_truncated(empty_server, db):
    db.sql("""
        CREATE TABLE t (a int, b int, PRIMARY KEY (a, b))
            PARTITION BY RANGE (a);
        CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (10);
        CREATE TABLE high (b int, a int, PRIMARY KEY (a, b));
        INSERT INTO t VALUES (0, 1), (1, 2); INSERT INTO high VALUES (3, 11)
        """)
    following(empty_server, db)
    attach = "ALTER TABLE t ATTACH PARTITION high FOR VALUES FROM (10) TO (20)"
    for change in [attach, "UPDATE t SET a = 12 WHERE a = 1", "TRUNCATE low",
                   "INSERT INTO t VALUES (4, 5), (14, 5)",
                   "ALTER TABLE t DETACH PARTITION high", attach,
                   "TRUNCATE t"]:
        db.sql(change)
        await_equal(empty_server, db)


def test_tables_share_a_graph_by_kinds(empty_server, db):
    db.sql(REPEATING + "CREATE TABLE u (a int, b int, PRIMARY KEY (a, b));"
           "INSERT INTO t (a, b, k) VALUES (0, 1, 'x'), (0, 1, NULL);"
           "INSERT INTO u VALUES (0, 1), (1, 2)")
    following(empty_server, db, "--kind-from", "k")
    following(empty_server, db, "--kind", "u", table="u")
    empty_server.reach("insert", "g", 2, 3, "--kind", "other")
    assert edges(empty_server, "--show-kinds") == [
        "0\t1\tdefault", "0\t1\tu", "0\t1\tx", "1\t2\tu", "2\t3\tother"]
    assert "its own --kind" in follow(
        empty_server, db, "--kind", "x", table="u").failure()
    db.sql("TRUNCATE t; DELETE FROM u WHERE a = 1")
    wait_until(lambda: edges(empty_server, "--show-kinds") == [
        "0\t1\tu", "2\t3\tother"])


def test_kinds_are_replaced_after_forget_and_others_stay(empty_server, db):
    db.sql(REPEATING + "INSERT INTO t (a, b, k) VALUES (0, 1, 'x'), "
           "(0, 2, 'old')")
    following(empty_server, db, "--kind-from", "k").kill()
    empty_server.reach("insert", "g", 0, "by hand")
    empty_server.reach("postgres", "forget", "g", db.conninfo)
    db.sql("DELETE FROM t WHERE k = 'old'")
    following(empty_server, db, "--kind-from", "k")
    assert edges(empty_server) == ["0\t1", "0\tby hand"]


@pytest.mark.parametrize("change", [
    "ALTER TYPE e RENAME VALUE 'x' TO 'z'; DELETE FROM t",
    "DROP INDEX u; INSERT INTO t TABLE t; DELETE FROM t WHERE ctid = '(0,1)';"
    "CREATE UNIQUE INDEX u ON t (a, b)",
    "INSERT INTO t SELECT generate_series(1, 200), 'y';"
    "DELETE FROM t WHERE a > 1"])
def test_what_the_stream_cannot_convey_leads_to_a_copy(db, change):
    db.sql("CREATE TYPE e AS ENUM ('x', 'y'); CREATE TABLE t (a int, b e);"
           "ALTER TABLE t REPLICA IDENTITY FULL; INSERT INTO t VALUES "
           "(0, 'x'); CREATE UNIQUE INDEX u ON t (a, b)")
    with Server("--in-memory", "--max-edges", 100) as server:
        follower = following(server, db)
        follower.kill()
        db.sql(change + "; INSERT INTO t VALUES (-1, 'y')")
        follower.start()
        await_equal(server, db)


def test_a_table_of_another_server_is_refused(empty_server, db):
    db.sql(LINKS)
    following(empty_server, db)
    with Postgres() as other:
        twin = Database(other, db.name)
        twin.sql(LINKS)
        assert "another server" in follow(empty_server, twin).failure()
        assert twin.leftovers() == []


def test_a_transaction_is_whole_or_shows_no_passing_loss(empty_server, db):
    size = 300_000
    db.sql(LINKS + f"INSERT INTO t SELECT 0, generate_series(1, {size})")
    following(empty_server, db)
    for change, fits in [
            ("UPDATE t SET a = 1 WHERE b BETWEEN 2 AND 20000", True),
            ("CREATE TEMP TABLE c AS TABLE t; TRUNCATE t;"
             "INSERT INTO t TABLE c", True),
            ("UPDATE t SET a = 2 WHERE b > 2", False)]:
        start = int(empty_server.describe()["revision"])
        db.sql(f"BEGIN; {change}; INSERT INTO t VALUES (0, -{start}); COMMIT")
        await_equal(empty_server, db)
        assert fits == (int(empty_server.describe()["revision"]) == start + 1)
        assert [line.split("\t")[-1] for line
                in changes_since(empty_server, start)] == [f"-{start}"]


def test_the_log_is_freed_while_the_table_is_idle(empty_server, db):
    db.sql(LINKS)
    following(empty_server, db)
    revision = empty_server.describe()["revision"]
    [end] = db.sql("CREATE TABLE other AS SELECT generate_series(1, 1000);"
                   "SELECT pg_current_wal_lsn()")
    wait_until(lambda: db.sql(
        f"SELECT confirmed_flush_lsn >= '{end}' FROM pg_replication_slots "
        "WHERE database = current_database()") == ["t"])
    assert empty_server.describe()["revision"] == revision


def test_a_second_follower_stands_by(empty_server, db):
    db.sql(REPEATING + "INSERT INTO t (a, b) VALUES (0, 1)")
    first = following(empty_server, db)
    second = follow(empty_server, db).wait_for("waiting for it")
    db.sql("INSERT INTO t (a, b) VALUES (0, 1)")
    await_equal(empty_server, db)
    first.kill()
    db.sql("INSERT INTO t (a, b) VALUES (1, 2)")
    await_equal(empty_server, db)
    assert "copying" not in second.log()


def test_nothing_is_made_until_all_is_ready(empty_server):
    with Postgres(wal_level="replica") as postgres:
        db = Database(postgres, "app")
        db.sql("CREATE ROLE owner; CREATE ROLE me LOGIN; CREATE TABLE t (id "
               "int PRIMARY KEY, a int, b int); ALTER TABLE t OWNER TO owner")
        admin, db.conninfo = db.conninfo, postgres.conninfo("app", "me")
        advice = follow(empty_server, db).failure().splitlines()[:-1]
        assert [line.split(";")[0] for line in advice] == [
            "ALTER SYSTEM SET wal_level = logical",
            "ALTER ROLE me REPLICATION", "GRANT CREATE ON DATABASE app TO me",
            "GRANT owner TO me", "ALTER TABLE public.t REPLICA IDENTITY FULL",
            "GRANT SELECT ON public.t TO me"]
        assert db.leftovers() == []
        assert empty_server.reach("graphs").stdout == ""
        run(*db.psql()[:-1], admin, stdin="\n".join(advice))
        postgres.stop()
        del postgres.settings["wal_level"]
        postgres.settings["synchronous_standby_names"] = "ANY 1 (one, *)"
        postgres.start()
        assert "real standbys" in follow(empty_server, db).failure()
        postgres.stop()
        del postgres.settings["synchronous_standby_names"]
        postgres.start()
        following(empty_server, db)
        postgres.stop()  # A follower does not hold that up.
        postgres.start()
        db.sql("INSERT INTO t VALUES (1, 0, 1)")
        await_equal(empty_server, db)


@pytest.mark.parametrize("change, cause", [
    ("ALTER TABLE t DROP b", 'no column "b"'),
    ("DROP TABLE t", "there is none"),
    ("ALTER TABLE t REPLICA IDENTITY DEFAULT", "REPLICA IDENTITY FULL"),
    ("INSERT INTO t (a, b) VALUES ('x', '')", 'column "b" of "public"."t"'),
    ("INSERT INTO t (a, b) VALUES (repeat('x', 70000), 'y')", 'column "a"')])
def test_what_cannot_be_followed_stops_it(empty_server, db, change, cause):
    db.sql(REPEATING + "INSERT INTO t (a, b) VALUES (0, 1)")
    follower = following(empty_server, db)
    db.sql(change)
    assert cause in follower.failure()
    assert edges(empty_server) == ["0\t1"]
    assert bool(db.leftovers()) == (" stays, and" in follower.log())


@pytest.mark.parametrize("conninfo", [
    "host=127.0.0.1 password=one sesame", "postgress://me:sesame@127.0.0.1/db",
    "postgres://me:x@sesame@127.0.0.1/db", "postgres://me:sesame%@127.0.0.1/",
    "host=127.0.0.1 dbname= password=sesame"])
def test_a_password_is_not_shown(empty_server, conninfo):
    said = empty_server.reach("postgres", "forget", "g", conninfo, code=1)
    assert "CONNINFO" in said.stderr and "sesame" not in said.stderr


def test_a_lost_slot_or_another_graph_leads_to_a_copy(empty_server, db,
                                                      tmp_path):
    db.sql(LINKS + "INSERT INTO t VALUES (0, 1), (1, 2)")
    follower = following(empty_server, db)
    publishing(empty_server, db)
    empty_server.reach("backup", "g", tmp_path / "backup")
    follower.kill()
    wait_until(lambda: db.sql(
        "SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots "
        "WHERE database = current_database() AND NOT active"))
    db.sql("UPDATE t SET b = 3 WHERE b = 2")
    follower.start()
    await_published(db, ["0", "1", "3"])
    empty_server.reach("drop", "g")
    empty_server.reach("restore", "g", tmp_path / "backup")
    db.sql("INSERT INTO t VALUES (3, 4)")
    await_published(db, ["0", "1", "3", "4"])
    assert len(db.leftovers()) == 2


def test_a_data_folder_that_is_set_back_leads_to_a_copy(db, tmp_path):
    db.sql(LINKS)
    address, data = free_address(), tmp_path / "data"
    with Server("--data-dir", data, listen=address) as server:
        following(server, db)
    shutil.copytree(data, tmp_path / "old")
    with Server("--data-dir", data, listen=address) as server:
        following(server, db)
        [end] = db.sql("INSERT INTO t VALUES (0, 1);"
                       "SELECT pg_current_wal_lsn()")
        wait_until(lambda: db.sql(
            f"SELECT confirmed_flush_lsn >= '{end}' FROM pg_replication_slots "
            "WHERE database = current_database()") == ["t"])
    with Server("--data-dir", tmp_path / "old", listen=address) as server:
        assert "set back" in following(server, db).log()
        assert edges(server) == ["0\t1"]


def test_a_published_table_resumes_and_is_repaired(db):
    with Server("--in-memory", "--history-bytes", "64K") as server:
        server.create()
        server.reach("view", "add", "g", "back", "--to", "b")
        publisher = publishing(server, db)
        publishing(server, db, "--view", "back", table="public.upstream")
        server.apply("+r a, +a b")
        await_published(db, ["r", "a", "b"])
        await_published(db, ["r", "a", "b"], "upstream")
        publisher.kill()
        revision = server.apply("-a b").revision
        publisher.start()
        await_published(db, ["r", "a"])
        assert db.sql("SELECT revision FROM reach_published WHERE published = "
                      "'live'::regclass") == [str(revision)]
        assert "repaired" not in publisher.log()
        publisher.kill()
        for i in range(20):
            server.apply(", ".join(f"{'+-'[i % 2]}a {v}" for v in range(3000)))
        server.apply("-r a, +r c")
        publisher.start()
        await_published(db, ["r", "c"])
        publisher.wait_for("repaired")
        publisher.kill()
        db.sql("UPDATE live SET vertex = 'stale' WHERE vertex = 'c'")
        publisher.start()
        await_published(db, ["r", "c"])


def test_no_other_table_is_taken_over(server, db):
    db.sql("CREATE TABLE mine (vertex text PRIMARY KEY);"
           "INSERT INTO mine VALUES ('x')")
    assert "left alone" in Job(server, "publish", db, "--table",
                               "mine").failure()
    assert db.sql("TABLE mine") == ["x"] and not db.has("reach_published")
    publishing(server, db)
    server.reach("view", "add", "g", "v", "--to", "b")
    assert "left alone" in Job(server, "publish", db, "--table", "live",
                               "--view", "v").failure()


def test_forget_leaves_only_the_published_table(empty_server, db):
    db.sql(LINKS)
    jobs = [following(empty_server, db), publishing(empty_server, db)]
    await_published(db, ["0"])
    forget = ("postgres", "forget", "g", db.conninfo, "--json")
    jobs[1].kill()
    assert "stop it first" in empty_server.reach(*forget, code=1).stderr
    assert db.leftovers() and db.sql("TABLE reach_published")
    jobs[0].kill()
    assert json.loads(empty_server.reach(*forget).stdout) == dict(
        slots=1, published_tables=1)
    assert not db.leftovers() and not db.has("reach_published")
    empty_server.apply("+0 1")
    jobs[1].start()
    await_published(db, ["0", "1"])


def random_transactions(draw, count):
    def statement():
        a, b, n = (draw.randrange(60) for _ in range(3))
        return draw.choices([
            f"INSERT INTO t (a, b) VALUES ({a}, {b}), ({b}, {n})",
            f"INSERT INTO t (a) VALUES ({a})", "TRUNCATE t",
            f"DELETE FROM t WHERE id % 60 = {n}",
            f"UPDATE t SET a = {a} WHERE id % 60 = {n}",
            f"UPDATE t SET b = {b} WHERE a = '{a}'", "SELECT pg_sleep(0.01)",
            f"INSERT INTO t (a, b) SELECT {a}, repeat('x', 900) || i FROM "
            "generate_series(1, 8000) i; DELETE FROM t WHERE b LIKE 'x%0'",
            "DELETE FROM t WHERE b LIKE 'x%'"],
            [60, 5, 0.3, 60, 20, 20, 20, 0.2, 3])[0] + ";\n"
    return "".join(
        "BEGIN;\n" + "".join(statement() for _ in range(draw.randint(1, 5)))
        + draw.choice(["COMMIT;\n"] * 9 + ["ROLLBACK;\n"])
        for _ in range(count))


def test_all_agree_with_the_recursive_query_after_kills(empty_server,
                                                        tmp_path):
    draw = random.Random(int(os.environ.get("REACH_TEST_SEED", 1)))
    address = free_address()

    def start_server():
        return Server("--data-dir", tmp_path / "data", "--snapshot-after",
                      2000, listen=address)
    server = start_server()
    empty_server.address = address  # It only keeps the jobs.
    try:
        with Postgres() as postgres:
            db = Database(postgres, "app")
            db.sql(REPEATING)
            jobs = dict(follower=following(empty_server, db),
                        publisher=publishing(empty_server, db))
            victims = [*jobs, "reachd", "postgres"]
            for i in range(int(os.environ.get("REACH_TEST_PG_ROUNDS", 4))):
                (tmp_path / "sql").write_text(random_transactions(draw, 150))
                writer = subprocess.Popen(
                    [*db.psql(), "-f", tmp_path / "sql"],
                    stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                for victim in (victims[i % 4], draw.choice(victims)):
                    time.sleep(draw.random() / 2)
                    if victim == "reachd":
                        server.stop(signal.SIGKILL)
                        server.__exit__()
                        server = start_server()
                    else:
                        jobs.get(victim, postgres).kill()
                        jobs.get(victim, postgres).start()
                writer.wait(60)
                db.sql(f"INSERT INTO t (a, b) VALUES (0, 'round {i}')")
                await_published(db, db.sql("""
                    WITH RECURSIVE r (v) AS (SELECT '0' UNION SELECT b FROM t
                        JOIN r ON a = v WHERE b IS NOT NULL) TABLE r"""))
                assert edges(server) == db.sql(
                    "SELECT a, b FROM t WHERE b IS NOT NULL")
    finally:
        server.__exit__()


def test_the_demonstration_runs():
    shown = run(ROOT / "deploy" / "postgres-demo", timeout=600).stdout
    assert re.findall(r"^online: (.*)", shown, re.M) == [
        "host1 host2 rack1 rack2 uplink", "host2 rack2 uplink",
        "host1 host2 rack1 rack2 uplink"]
