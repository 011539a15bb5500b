import os

import pytest
from fastapi.testclient import TestClient
from hypothesis import HealthCheck, settings

from app.api.application import create_app
from app.settings import Settings
from app.warmup import Warmup

# Seeded, and with no deadline because a first call compiles.
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))


def _refuse_skip(report):
    if report.skipped and os.environ.get("OBLIGOR_TEST_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped in this run: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _own_settings():
    """Tests never touch the database or the Redis that the developer's shell points to."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("OBLIGOR_") and "_TEST_" not in name]:
            patch.delenv(name)
        # In-process servers compile only what a test calls. Real ones, in subprocesses, warm up.
        patch.setattr(Warmup, "_run", lambda self: None)
        yield


@pytest.fixture(scope="session")
def client(_own_settings, tmp_path_factory):
    with TestClient(create_app(Settings(data_dir=tmp_path_factory.mktemp("data")))) as client:
        yield client
