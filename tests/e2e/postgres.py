"""A real PostgreSQL on loopback."""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from harness import free_address, run, wait_until

PROGRAMS = Path("/usr/lib/postgresql/15/bin")
# PostgreSQL refuses to run as root.
AS_USER = dict(user="nobody", group="nogroup") if os.getuid() == 0 else {}


class Postgres:
    def __init__(self, **settings):
        self.folder = Path(tempfile.mkdtemp())
        if AS_USER:
            shutil.chown(self.folder, **AS_USER)
        self.port = free_address().split(":")[1]
        self.settings = dict(
            port=self.port, listen_addresses="127.0.0.1", wal_level="logical",
            unix_socket_directories="", max_replication_slots=40,
            dynamic_shared_memory_type="mmap", shared_buffers="32MB")
        self.settings.update(settings)
        run(PROGRAMS / "initdb", "-D", "data", "-U", "admin", "-A", "trust",
            "-E", "UTF8", "--locale=C", "--no-sync", cwd=self.folder,
            **AS_USER)
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.stop(signal.SIGQUIT)
        shutil.rmtree(self.folder)

    def start(self):
        wait_until(self._try_to_start)

    def _try_to_start(self):
        """It refuses while processes of the one before are still ending."""
        with open(self.folder / "log", "a") as log:
            self.process = subprocess.Popen(
                [PROGRAMS / "postgres", "-D", "data",
                 *(f"--{k}={v}" for k, v in self.settings.items())],
                cwd=self.folder, stderr=log, **AS_USER)
        wait_until(lambda: self.process.poll() is not None or run(
            PROGRAMS / "pg_isready", "-d", self.conninfo("postgres"),
            code=None).returncode == 0)
        return self.process.poll() is None

    def stop(self, how=signal.SIGINT):
        self.process.send_signal(how)
        self.process.wait(60)

    def kill(self):
        pid = self.process.pid
        self.process.send_signal(signal.SIGSTOP)
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text()
        for child in children.split():
            with contextlib.suppress(ProcessLookupError):
                os.kill(int(child), signal.SIGKILL)
        self.stop(signal.SIGKILL)

    def conninfo(self, database, user="admin"):
        return f"host=127.0.0.1 port={self.port} user={user} dbname={database}"


class Database:
    """A new one."""

    def __init__(self, postgres, name):
        self.postgres = postgres
        self.name = name
        self.conninfo = postgres.conninfo("postgres")
        self.sql(f"CREATE DATABASE {name}")
        self.conninfo = postgres.conninfo(name)

    def psql(self):
        return [PROGRAMS / "psql", "-XqAt", "-v", "ON_ERROR_STOP=1", "-d",
                self.conninfo]

    def sql(self, text):
        """The sorted rows, with tabs between their cells."""
        return sorted(run(*self.psql(), "-F", "\t", "-0", stdin=text)
                      .stdout.split("\0")[:-1])

    def has(self, table):
        return self.sql(f"SELECT to_regclass('{table}')") != [""]

    def leftovers(self):
        return self.sql(
            "SELECT pubname FROM pg_publication UNION ALL SELECT slot_name "
            "FROM pg_replication_slots WHERE database = current_database()")
