"""Work that a server does once in its life, and that each test's server would do again.

The real code still does it, once for each test process.
"""

import sqlite3
from contextlib import closing
from functools import cache

import sqlalchemy as sa

from bot.hosting import data_folder
from bot.settings import kinds
from core.store.migrate import migrate

_load_key = cache(kinds.load_pem_private_key)


class _CompiledStatements(dict):
    """SQLAlchemy's keys name the dialect object, and every engine has an equal one of its own."""

    def get(self, key):
        return super().get(_without_dialect(key))

    def __setitem__(self, key, compiled):
        super().__setitem__(_without_dialect(key), compiled)


def _without_dialect(key):
    return tuple(part.name if isinstance(part, sa.Dialect) else part for part in key)


_compiled = _CompiledStatements()


def share_compiled_statements(monkeypatch):
    create = sa.create_engine

    def create_engine(*arguments, **options):
        engine = create(*arguments, **options)
        engine.update_execution_options(compiled_cache=_compiled)
        return engine

    monkeypatch.setattr(sa, "create_engine", create_engine)


def check_each_key_once(monkeypatch):
    """Loading an RSA key tests its primes."""
    monkeypatch.setattr(kinds, "load_pem_private_key", _load_key)


def load_no_authorities(monkeypatch, folder):
    """The scripted model speaks plain HTTP, yet each client would parse the host's whole bundle."""
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    monkeypatch.setenv("SSL_CERT_DIR", str(folder / "no-authorities"))


def write_migrated_database(path):
    data_folder.prepare(path.parent)
    path.write_bytes(_migrated())


@cache
def _migrated():
    with closing(sqlite3.connect(":memory:")) as database:
        with sa.create_engine("sqlite://", creator=lambda: database).begin() as connection:
            migrate(connection)
        return database.serialize()
