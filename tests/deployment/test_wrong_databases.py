"""A database that can never work stops the start, and says why."""

import uuid
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import make_url, text

from app.database import migrate_command
from db.database import Database
from tests.databases import POSTGRES_URL, database_url, throwaway_postgres  # noqa: F401


def start_on(url, monkeypatch):
    monkeypatch.setenv("OBLIGOR_DATABASE_URL", url)
    migrate_command(before_serving=True)


@pytest.mark.parametrize("revisions", [["ae1027a6acf"], ["0002"], ["a", "b"]])
def test_another_application_s(database_url, monkeypatch, revisions):  # noqa: F811
    with closing(Database(database_url)) as database, database._writing() as connection:
        connection.execute(text("CREATE TABLE alembic_version (version_num VARCHAR(32))"))
        connection.execute(text("INSERT INTO alembic_version VALUES (:r)"), [{"r": r} for r in revisions])
    with pytest.raises(SystemExit, match="another application"):
        start_on(database_url, monkeypatch)
    if database_url.startswith("postgres"):  # the way out that the message gives
        with psycopg.connect(database_url) as connection:
            connection.execute("CREATE SCHEMA risk")
        start_on(f"{database_url}?options=-csearch_path%3Drisk", monkeypatch)


@pytest.mark.parametrize(
    "query", ["sslmode=requrie", "target_session_attrs=rw", "ssl_mode=require", "connect_timeout=x"]
)
def test_a_mistyped_option(monkeypatch, query):
    with throwaway_postgres() as url, pytest.raises(SystemExit, match=query.partition("=")[0]):
        start_on(f"{url}?{query}", monkeypatch)


def test_a_role_that_lacks_privileges(monkeypatch):
    role = f"obligor_test_{uuid.uuid4().hex}"
    try:
        with throwaway_postgres() as url, psycopg.connect(url, autocommit=True) as admin:
            start_on(url, monkeypatch)
            admin.execute(f"CREATE ROLE {role} LOGIN PASSWORD 'test'")
            as_role = make_url(url).set(username=role, password="test").render_as_string(hide_password=False)
            for lacking, grant in (
                ("alembic_version", "SELECT ON alembic_version"),
                ("firms, ", "SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public"),
                ("_seq", "USAGE ON ALL SEQUENCES IN SCHEMA public"),
            ):
                with pytest.raises(SystemExit, match=f"role lacks.*{lacking}"):
                    start_on(as_role, monkeypatch)
                admin.execute(f"GRANT {grant} TO {role}")
            start_on(as_role, monkeypatch)
    finally:
        if "admin" in locals():
            with psycopg.connect(POSTGRES_URL, autocommit=True) as admin:
                admin.execute(f"DROP ROLE IF EXISTS {role}")
