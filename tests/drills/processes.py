"""A Postgres, a pooler, brokers and workers of one's own, on loopback, to start, freeze and kill."""

import os
import pwd
import shutil
import signal
import subprocess
import tempfile
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import kombu
import psycopg
import redis

from tests.jobs.polling import until
from tests.servers import children, environment, free_port, obligor, running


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
        until(lambda: self.process.poll() is not None or self.answers(), 900)  # as long as a server gets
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
        return {**super().options(), **_not_root()}

    @contextmanager
    def frozen(self):
        self.process.send_signal(signal.SIGSTOP)
        sessions = children(self.process.pid)
        _signal_all(sessions, signal.SIGSTOP)
        try:
            yield
        finally:
            _signal_all([*sessions, self.process.pid], signal.SIGCONT)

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


class Pooler(_Service):
    """PgBouncer, in front of a Postgres."""

    def __init__(self, folder, postgres):
        super().__init__(folder)
        folder.chmod(0o755)
        (folder / "users").write_text('"obligor" ""\n')
        (folder / "pooler.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {self.port}\nunix_socket_dir =\nauth_type = trust\nauth_file = users\n"
            "pool_mode = transaction\n"
        )

    def command(self):
        return [_program("pgbouncer", "/usr/sbin"), "pooler.ini"]

    def options(self):
        return {**super().options(), **_not_root()}

    url, answers = Postgres.url, Postgres.answers


class RabbitMQ(_Service):
    """With a port mapper of its own, so that it shares nothing with any other. It always starts empty."""

    mapper = None

    @property
    def url(self):
        return f"amqp://guest:guest@127.0.0.1:{self.port}//"

    def command(self):
        return [_program("rabbitmq-server", "/usr/lib/rabbitmq/bin")]  # Debian's wrapper would change the user

    def start(self):
        shutil.rmtree(self.folder / "data", ignore_errors=True)
        (self.folder / "rabbitmq.conf").write_text(f"listeners.tcp.1 = 127.0.0.1:{self.port}\n")
        self.mapper_port = str(free_port())
        self.mapper = subprocess.Popen([_program("epmd"), "-address", "127.0.0.1", "-port", self.mapper_port])
        super().start()

    def options(self):
        settings = {
            "NODENAME": "drill@localhost",
            "DIST_PORT": free_port(),
            "ALLOW_INPUT": "1",  # so that the script becomes the server, and a signal reaches that
            "SERVER_ADDITIONAL_ERL_ARGS": "-noinput +S 1 +sbwt none -kernel inet_dist_use_interface {127,0,0,1}",
            "CONFIG_FILE": self.folder / "rabbitmq.conf",
            "CONF_ENV_FILE": self.folder / "none",
            "ENABLED_PLUGINS_FILE": self.folder / "plugins",
            "MNESIA_BASE": self.folder / "data",
            "LOG_BASE": self.folder,
        }
        own = {"HOME": str(self.folder), "ERL_EPMD_PORT": self.mapper_port, "ERL_EPMD_ADDRESS": "127.0.0.1"}
        env = os.environ | own | {f"RABBITMQ_{name}": str(value) for name, value in settings.items()}
        return {**super().options(), "env": env, "stdin": subprocess.DEVNULL}

    def crash(self):
        super().crash()
        if self.mapper:
            self.mapper.kill()
            self.mapper.wait()

    def answers(self):
        with suppress(Exception), kombu.Connection(self.url) as connection:
            return bool(connection.connect())
        return False

    def listeners(self):
        with suppress(Exception), kombu.Connection(self.url) as connection:
            return connection.channel().queue_declare("obligor.jobs", passive=True).consumer_count
        return 0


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


class RedisOverTLS(Redis):
    """With a certificate that it has signed itself, and no plain port."""

    def __init__(self, folder):
        super().__init__(folder)
        self.certificate, self.key = folder / "certificate.pem", folder / "key.pem"
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", self.key]
        name = ["-subj", "/CN=drill", "-addext", "subjectAltName=IP:127.0.0.1"]
        request = [_program("openssl"), "req", "-x509", *key, *name, "-out", self.certificate]
        subprocess.run(request, check=True, capture_output=True)

    @property
    def url(self):
        return f"rediss://127.0.0.1:{self.port}/0?ssl_ca_certs={self.certificate}"

    def command(self):
        files = ["--tls-cert-file", self.certificate, "--tls-key-file", self.key]
        return [*super().command(), "--port", "0", "--tls-port", str(self.port), *files, "--tls-auth-clients", "no"]


@contextmanager
def started(kind, *arguments):
    # Not under pytest's folder, which another user cannot enter.
    with tempfile.TemporaryDirectory(prefix="obligor-drill-") as folder:
        service = kind(Path(folder), *arguments)
        try:
            service.start()
            yield service
        finally:
            service.crash()


@contextmanager
def live_worker(*arguments, log=None, capped=False, **settings):
    command = [*obligor(capped), "worker", *arguments]
    with running(command, env=environment(**settings), stdout=log, stderr=log) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGCONT)


def _not_root():
    """Postgres and its pooler refuse to run as root."""
    nobody = pwd.getpwnam("nobody")
    return {} if os.geteuid() else {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def _signal_all(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


def _program(name, folder=None):
    program = shutil.which(name, path=folder) or shutil.which(name)
    assert program, f"{name} is not installed, or not on the PATH"
    return program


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
