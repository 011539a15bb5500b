import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import create_engine, inspect, make_url, text

from app.database import migrate_command
from db.base import metadata
from db.database import Database, DatabaseUnusable
from db.schema import alembic_config, newest_revision
from db.tables import OBSERVED_FIGURES, RESULT_FIGURES
from schemas.leland import LelandCalibration
from schemas.merton import MertonCalibration
from schemas.observations import Observation
from schemas.series import SeriesFigures
from tests.databases import throwaway_postgres
from tests.histories.sample_firms import calibrate, firm, history, ok, upload
from tests.servers import ROOT, environment, free_port


def plain_engine(url):
    return create_engine(url.replace("postgresql://", "postgresql+psycopg://"))


def obligor(url, folder, *arguments):
    command, env = [sys.executable, "-m", "app", *arguments], environment(database_url=url, data_dir=folder)
    return subprocess.Popen(command, cwd=ROOT, env=env, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def test_the_migrations_build_the_tables_that_the_code_declares(database):
    with database.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        for table in metadata.sorted_tables:
            built = inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert built == [column.name for column in table.primary_key]


def test_every_input_and_output_has_a_column():
    assert {"date", *OBSERVED_FIGURES} == set(Observation.model_fields)
    outputs = {name for model in (MertonCalibration, LelandCalibration, SeriesFigures) for name in model.model_fields}
    assert outputs - {"status"} <= set(RESULT_FIGURES)


def test_several_processes_may_migrate_at_once(database_url, tmp_path):
    for process in [obligor(database_url, tmp_path, "migrate") for _ in range(2)]:
        assert process.communicate(timeout=120)[0] == f"The database is at revision {newest_revision()}.\n"
        assert process.returncode == 0


def make_newer(url):
    with closing(Database(url)) as database, database.begin() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))


@pytest.mark.parametrize("before_serving", [False, True])
def test_a_newer_database_is_refused(database_url, monkeypatch, before_serving):
    make_newer(database_url)
    monkeypatch.setenv("OBLIGOR_DATABASE_URL", database_url)
    with pytest.raises(SystemExit, match="newer than this release"):
        migrate_command(before_serving=before_serving)


def test_a_database_that_is_away_fails_a_migration_but_not_a_server(monkeypatch):
    monkeypatch.setenv("OBLIGOR_DATABASE_URL", f"postgresql://127.0.0.1:{free_port()}/none")
    migrate_command(before_serving=True)
    with pytest.raises(SystemExit, match="not available"):
        migrate_command()


def test_the_server_does_not_start_on_a_newer_database(tmp_path):
    make_newer(url := f"sqlite:///{tmp_path / 'newer.db'}")
    process = obligor(url, tmp_path, "serve", "--port", str(free_port()))
    try:
        assert "newer than this release" in process.communicate(timeout=300)[0]
        assert process.returncode > 0
    finally:
        process.kill()


def test_a_migration_that_fails_leaves_nothing_behind(database_url, tmp_path):
    (tmp_path / "store").mkdir()
    engine = plain_engine(database_url)
    with engine.begin() as connection:
        connection.execute(text("CREATE TABLE results (other_program INTEGER)"))
    with closing(Database(database_url)) as database, pytest.raises(DatabaseUnusable, match="already exists"):
        database.migrate()
    assert inspect(engine).get_table_names() == ["results"]
    engine.dispose()


@pytest.mark.parametrize(
    "url", ["nonsense", "mysql://user:secret@host/name", "sqlite://", "postgresql://h:secret/name"]
)
def test_a_url_that_cannot_work_is_refused_without_quoting_it(url):
    with pytest.raises(DatabaseUnusable) as refusal:
        Database(url)
    assert "secret" not in str(refusal.value)


def test_a_store_written_by_the_first_release_still_opens(database_url, serving, tmp_path):
    (tmp_path / "store").mkdir()
    engine, config = plain_engine(database_url), alembic_config()
    with engine.begin() as config.attributes["connection"]:
        command.upgrade(config, "0001")
        for statement in Path(__file__).with_name("first_release.sql").read_text().split(";")[:-1]:
            config.attributes["connection"].exec_driver_sql(statement)
    engine.dispose()
    with serving(database_url) as api:
        (then,), (now,) = history(api, "007", as_of="2026-01-06"), history(api, "007")
        assert (then["equity"], then["asset_vol"], then["status"], then["code_version"]) == (3, 0.2123, "ok", "0.1.0")
        assert (now["equity"], now["asset_vol"], now["status"]) == (4, 0.2123, "stale")
        assert ok(api.get("/v1/firms?q=invented"))["firms"][0]["latest"]["stale"]


def test_a_postgres_set_to_round_floats_and_localise_dates_reads_back_the_same(serving):
    with throwaway_postgres() as url:
        with psycopg.connect(url) as admin:
            for setting in ("extra_float_digits = 0", "DateStyle = 'German'", "TimeZone = 'Asia/Kolkata'"):
                admin.execute(f"ALTER DATABASE {make_url(url).database} SET {setting}")
        with serving(url) as api:
            instant = upload(api, firm(12))["recorded_at"]
            assert upload(api, firm(12))["unchanged"] == 12
            assert calibrate(api, window=10)["observed_at"] == instant
            assert [row["equity"] for row in history(api, as_of=instant)] == firm(12)["equity"].tolist()
