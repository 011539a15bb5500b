from contextlib import ExitStack, closing

import psycopg
import pytest
from sqlalchemy import make_url, select, text

from db import firms, postgres
from db.database import Database, DatabaseUnavailable
from db.frames import read_frame
from db.tables import observations
from tests.databases import POSTGRES_URL, throwaway_postgres
from tests.histories.postgres_proxy import PostgresProxy
from tests.histories.sample_firms import firm, history, ok, refused, send, upload


@pytest.fixture
def proxy():
    with throwaway_postgres() as url, closing(PostgresProxy(url)) as proxy:
        yield proxy


def assert_unavailable(response):
    problem = refused(response, 503)
    assert (problem["code"], response.headers["retry-after"]) == ("database_unavailable", "5")
    assert "127.0.0.1" not in problem["detail"]


def test_the_service_starts_without_its_database_and_outlives_each_outage(proxy, serving):
    proxy.state = "down"
    with serving(proxy.url) as api:
        assert_unavailable(api.get("/v1/firms"))
        ok(api.post("/v1/merton/calibrate", json={"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}))
        proxy.state = "up"
        upload(api, firm(5))
        for outage in ("down", "frozen"):
            proxy.state = outage
            assert_unavailable(send(api, firm(6)))
            proxy.state = "up"
            assert len(history(api)) == 5


def test_a_restart_between_calls_goes_unnoticed(proxy):
    with closing(Database(proxy.url)) as database:
        database.ping()
        with psycopg.connect(POSTGRES_URL) as admin:
            query = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s"
            assert admin.execute(query, [make_url(proxy.url).database]).fetchall()
        database.ping()


@pytest.mark.parametrize("outage", ["down", "frozen"])
def test_an_outage_in_the_middle_of_a_transaction(proxy, outage):
    with closing(Database(proxy.url)) as database:
        with pytest.raises(DatabaseUnavailable), database.begin() as connection:  # noqa: PT012
            read_frame(connection, select(observations))
            proxy.state = outage
            read_frame(connection, select(observations))
        proxy.state = "up"
        database.ping()


def test_a_writer_that_freezes_loses_its_locks_and_sees_an_outage(proxy):
    with closing(Database(proxy.url)) as database:
        with database.begin() as connection:
            assert connection.scalar(text("SHOW idle_in_transaction_session_timeout")) == "20s"
            firms.create_and_lock(connection, ["A"])
        with pytest.raises(DatabaseUnavailable), database.begin(idle_seconds=1) as frozen:  # noqa: PT012
            firms.find(frozen, "A", lock=True)
            with database.begin() as other:
                other.execute(text("SET LOCAL lock_timeout = '60s'"))
                firms.describe(other, firms.find(other, "A", lock=True), {"name": "Acme"})
            firms.find(frozen, "A")
        with database.connect() as connection:
            assert firms.find(connection, "A").name == "Acme"


def test_a_slow_statement_is_not_an_outage(proxy):
    with closing(Database(proxy.url)) as database, database.connect() as connection:
        assert connection.scalar(text(f"SELECT 1 FROM pg_sleep({postgres.WAIT_SECONDS + 1.5})")) == 1


def test_an_exhausted_pool_is_an_outage(proxy, monkeypatch):
    monkeypatch.setattr(postgres, "WAIT_SECONDS", 1)
    with closing(Database(proxy.url)) as database:
        with ExitStack() as held, pytest.raises(DatabaseUnavailable, match="in use"):  # noqa: PT012
            for _ in range(100):
                held.enter_context(database.connect())
        database.ping()


def test_a_data_folder_that_cannot_be_made_is_an_outage(tmp_path):
    (tmp_path / "taken").touch()
    with closing(Database(f"sqlite:///{tmp_path}/taken/obligor.db")) as database:
        with pytest.raises(DatabaseUnavailable, match="cannot make the folder"):
            database.ping()
        (tmp_path / "taken").unlink()
        database.ping()


def test_a_connection_that_is_lost_under_the_driver_s_own_cursor_is_dropped_quietly(proxy, caplog):
    with closing(Database(proxy.url)) as database:
        with (
            pytest.raises(DatabaseUnavailable),
            database.connect() as connection,
            postgres.driver_cursor(connection) as cursor,
        ):
            cursor.execute("SELECT pg_terminate_backend(pg_backend_pid())")
        database.ping()
    assert not [record for record in caplog.records if record.exc_info]
