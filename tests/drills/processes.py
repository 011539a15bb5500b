"""A Postgres, a Redis and workers of one's own, on loopback, to start, freeze and kill."""

import os
import pwd
import shutil
import signal
import subprocess
import sys
import tempfile
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import redis

from tests.jobs.polling import until
from tests.servers import environment, free_port, running


class _Service:
    process = None
    stop_signal = signal.SIGKILL

    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()

    def start(self):
        log = self.folder / "log"
        with log.open("a") as output:
            self.process = subprocess.Popen(self.command(), stdout=output, stderr=output, **self.options())
        until(lambda: self.process.poll() is not None or self.answers())
        assert self.process.poll() is None, log.read_text()

    def crash(self):
        if self.process and self.process.poll() is None:
            self.process.send_signal(signal.SIGCONT)
            self.process.send_signal(self.stop_signal)
            self.process.wait(60)

    def options(self):
        return {"cwd": self.folder}


class Postgres(_Service):
    stop_signal = signal.SIGQUIT  # no checkpoint, so the next start is a crash recovery; SIGKILL would leave children

    def __init__(self, folder):
        super().__init__(folder)
        self.programs = _postgres_programs()
        if owner := self.options().get("user"):
            os.chown(folder, owner, -1)
        initdb = [self.programs / "initdb", "-D", "data", "-U", "obligor", "-A", "trust", "-E", "UTF8", "--no-locale"]
        subprocess.run([*initdb, "--no-sync"], check=True, stdout=subprocess.DEVNULL, **self.options())

    def command(self):
        return [self.programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]

    def options(self):
        if os.geteuid():
            return super().options()
        nobody = pwd.getpwnam("nobody")  # Postgres refuses to run as root
        return {**super().options(), "user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}

    def url(self, name="postgres"):
        return f"postgresql://obligor@127.0.0.1:{self.port}/{name}"

    def answers(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
            return True
        return False

    def new_database(self):
        name = f"drill_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as admin:
            admin.execute(f"CREATE DATABASE {name}")
        return self.url(name)


class Redis(_Service):
    """Keeps nothing on disk, so it always starts empty."""

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def command(self):
        program = shutil.which("redis-server") or shutil.which("valkey-server")
        assert program, "redis-server is not on the PATH"
        return [program, "--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--appendonly", "no"]

    def ask(self, *command):
        with redis.Redis.from_url(self.url) as connection:
            return connection.execute_command(*command)

    def answers(self):
        with suppress(redis.ConnectionError):
            return self.ask("PING")
        return False

    def listeners(self):
        """How many workers are waiting for a message."""
        return self.ask("INFO", "clients")["blocked_clients"]


@contextmanager
def started(kind):
    # Not under pytest's folder, which another user cannot enter.
    with tempfile.TemporaryDirectory(prefix="obligor-drill-") as folder:
        service = kind(Path(folder))
        try:
            service.start()
            yield service
        finally:
            service.crash()


@contextmanager
def live_worker(*arguments, log=None, **settings):
    command = [sys.executable, "-m", "app", "worker", *arguments]
    with running(command, env=environment(**settings), stdout=log, stderr=log) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGCONT)


def _postgres_programs():
    """Debian and Red Hat keep the server's programs off the PATH."""
    folders = [Path(found).resolve().parent for found in [shutil.which("initdb")] if found]
    if shutil.which("pg_config"):
        folders.append(Path(subprocess.run(["pg_config", "--bindir"], capture_output=True, text=True).stdout.strip()))
    for pattern in ("lib/postgresql/*/bin", "pgsql-*/bin", "local/pgsql/bin"):
        folders += sorted(Path("/usr").glob(pattern), reverse=True)
    for folder in folders:
        if (folder / "initdb").exists() and (folder / "postgres").exists():
            return folder
    raise AssertionError("Postgres's initdb and postgres are not installed, or not on the PATH")
