"""A real PostgreSQL and a stand-in for S3, each a process of our own on loopback."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import closing
from itertools import count
from pathlib import Path

import psycopg
import pytest

from core.store.db.database import backend_for
from core.store.migrate import migrate

PASSWORD = "password-that-only-the-servers-hold"
BUCKET_SECRET = "bucket-secret-that-only-the-servers-hold"
_NOBODY = 65534


def free_port():
    with closing(socket.create_server(("127.0.0.1", 0))) as listener:
        return listener.getsockname()[1]


def _until_it_answers(call, process):
    deadline = time.monotonic() + 90
    while True:
        try:
            return call()
        except (OSError, psycopg.OperationalError):
            assert process.poll() is None, "It ended."
            assert time.monotonic() < deadline, "It never answered."
            time.sleep(0.05)


def _postgres_programs():
    """Debian keeps them off the PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = shutil.which("initdb") or next(reversed(debian), None)
    if not initdb:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("PostgreSQL's server is not installed: there is no initdb.")
    return Path(initdb).resolve().parent


class PostgresServer:
    def __enter__(self):
        self._bin = _postgres_programs()
        self.port, self._numbers = free_port(), count(1)
        self._folder = Path(tempfile.mkdtemp(prefix="postgres-"))
        self._as = {"env": {}, "cwd": self._folder, "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:  # It refuses to run as root.
            os.chown(self._folder, _NOBODY, _NOBODY)
            self._as |= {"user": _NOBODY, "group": _NOBODY}
        options = ("--no-sync", "--auth=trust", "--username=shipmate", "--encoding=UTF8")
        subprocess.run([self._bin / "initdb", "data", *options], check=True, **self._as)
        self.start()
        backend = backend_for(self._url("template1"))
        with backend.engine.begin() as connection:
            migrate(connection)
        backend.engine.dispose()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        options = ("-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "")
        self._process = subprocess.Popen(
            [self._bin / "postgres", *options], stderr=subprocess.DEVNULL, **self._as
        )
        _until_it_answers(lambda: psycopg.connect(self._url("postgres")).close(), self._process)

    def stop(self):
        """As in a crash: it recovers from its log at the next start."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait()

    def new_database(self, *, empty=False):
        name = f"test{next(self._numbers)}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE template{0 if empty else 1}")
        return self._url(name)

    def _url(self, name):
        return f"postgresql://shipmate:{PASSWORD}@127.0.0.1:{self.port}/{name}"


class S3Server:
    def __enter__(self):
        port, self._numbers = free_port(), count(1)
        self.url = f"http://127.0.0.1:{port}"
        command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen(
            command, env={"AWS_EC2_METADATA_DISABLED": "true"}, **quiet
        )
        _until_it_answers(lambda: self._call("GET", ""), self._process)
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()

    def new_bucket(self):
        """The settings that name it."""
        self._call("PUT", name := f"bucket{next(self._numbers)}")
        return {
            "bucket_url": f"s3://{name}/shipmate",
            "bucket_endpoint": self.url,
            "bucket_key_id": "test",
            "bucket_secret": BUCKET_SECRET,
        }

    def _call(self, method, path):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        direct.open(urllib.request.Request(f"{self.url}/{path}", method=method)).close()


def shared_settings(postgres, s3):
    """What several servers have in common."""
    key = "a-key-that-every-server-of-the-team-has"
    return {"database_url": postgres.new_database(), "secret_key": key, **s3.new_bucket()}
