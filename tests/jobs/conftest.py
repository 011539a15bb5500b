import pytest
from fastapi.testclient import TestClient

from app.api import job_lifespan
from app.api.application import create_app
from app.settings import Settings
from services.jobs import prepare
from tests.databases import database, database_url  # noqa: F401


@pytest.fixture
def idle_client(database_url, monkeypatch):  # noqa: F811
    """A server that runs no chunk, so that a test decides when one runs. A chunk is ten rows."""
    monkeypatch.setattr(job_lifespan, "EMBEDDED_SLOTS", 0)
    monkeypatch.setattr(prepare, "FEWEST_ROWS", 10)
    with TestClient(create_app(Settings(database_url=database_url))) as client:
        yield client
