from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from app.api.application import create_app
from app.settings import Settings


@pytest.fixture
def start(tmp_path):
    """Starts an in-process server with these settings, and gives its client."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(
            TestClient(create_app(Settings(data_dir=tmp_path, **settings)), raise_server_exceptions=False)
        )
