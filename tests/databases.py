"""Throwaway databases. Import the fixtures that a test file needs: `database` needs `database_url` too."""

import functools
import os
import uuid
from contextlib import closing, contextmanager

import psycopg
import pytest
from sqlalchemy import make_url

from db.database import Database

POSTGRES_URL = os.environ.get("OBLIGOR_TEST_POSTGRES_URL") or "postgresql://127.0.0.1:5432/postgres"


@functools.cache
def why_no_postgres():
    """None if the server is there."""
    try:
        psycopg.connect(POSTGRES_URL, connect_timeout=10).close()
    except psycopg.OperationalError:
        return f"no Postgres at {make_url(POSTGRES_URL)}; start one or set OBLIGOR_TEST_POSTGRES_URL"
    return None


@contextmanager
def throwaway_postgres():
    """The URL of a new, empty database, which is dropped afterwards. Skips the test if there is no server."""
    if reason := why_no_postgres():
        pytest.skip(reason)
    name = f"obligor_test_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES_URL, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'")
    try:
        yield make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
    finally:
        with psycopg.connect(POSTGRES_URL, autocommit=True) as admin:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def throwaway_database(kind, folder):
    if kind == "sqlite":
        yield f"sqlite:///{folder / 'store' / 'obligor.db'}"
    else:
        with throwaway_postgres() as url:
            yield url


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    with throwaway_database(request.param, tmp_path) as url:
        yield url


@pytest.fixture
def database(database_url):
    """A migrated database of each kind."""
    with closing(Database(database_url)) as database:
        database.migrate()
        yield database
