"""A real PostgreSQL on loopback, from the system's own server programs."""

import itertools
import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg

from tests.processes import free_port, wait_until

MISSING = "install PostgreSQL's server programs (on Debian: apt-get install postgresql), or put initdb on PATH"


def server_programs():
    """The folder that holds initdb and postgres, if there is one. Debian keeps it off PATH."""
    if on_path := shutil.which("initdb"):
        return Path(on_path).resolve().parent
    installed = [program.parent for program in Path("/usr/lib/postgresql").glob("*/bin/initdb")]
    return max(installed, key=lambda folder: float(folder.parent.name), default=None)


class Postgres:
    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="pvchar-postgres-"))
        self.port, self.password, self.numbers = free_port(), secrets.token_hex(8), itertools.count()
        self.programs = server_programs()
        assert self.programs, MISSING
        self.user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
        if self.user:
            shutil.chown(self.folder, self.user)
        (self.folder / "password").write_text(self.password)
        options = ["-D", "data", "-U", "pvchar", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-sync"]
        self._popen("initdb", *options, "--locale=C").wait()
        self.start()

    def _popen(self, program, *arguments):
        with (self.folder / "log").open("ab") as log:
            command = [self.programs / program, *arguments]
            return subprocess.Popen(command, cwd=self.folder, user=self.user, stdout=log, stderr=log)

    def url(self, name="postgres"):
        return f"postgresql://pvchar:{self.password}@127.0.0.1:{self.port}/{name}"

    def _answers(self):
        assert self.process.poll() is None, (self.folder / "log").read_text()
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True

    def start(self):
        self.process = self._popen("postgres", "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F")
        wait_until(self._answers)

    def stop(self):
        """As in a power cut: no connection is ended in good order."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def new_database(self, encoding="UTF8"):
        name = f"test_{next(self.numbers)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING '{encoding}'")
        return self.url(name)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)
