from contextlib import contextmanager

import pytest
from fastapi.testclient import TestClient

from app.api.application import create_app
from app.database import database_of
from app.settings import Settings
from db.base import metadata
from tests.databases import database, database_url, throwaway_database  # noqa: F401


@pytest.fixture(scope="session")
def serving(tmp_path_factory):
    @contextmanager
    def serve(url):
        with TestClient(create_app(Settings(database_url=url, data_dir=tmp_path_factory.mktemp("data")))) as client:
            yield client

    return serve


@pytest.fixture(scope="package", params=["sqlite", "postgres"])
def _shared(request, serving, tmp_path_factory):
    with throwaway_database(request.param, tmp_path_factory.mktemp("store")) as url, serving(url) as client:
        yield client


@pytest.fixture
def api(_shared):
    """A client of an empty store of each kind, which the migrations built."""
    with database_of(_shared.app).begin() as connection:
        for table in reversed(metadata.sorted_tables):
            connection.execute(table.delete())
    return _shared
