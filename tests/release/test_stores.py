"""A SQLite file and a Postgres dump that each release wrote open whole, and go on being used."""

import re
from contextlib import closing

import psycopg
import pytest
from fastapi.testclient import TestClient

from app.api.application import create_app
from app.settings import Settings
from obligor import __version__
from tests.databases import throwaway_postgres
from tests.jobs.polling import finished
from tests.release.comparing import RELEASES, calls, recorded, replay


@pytest.fixture(params=[(release, kind) for release in RELEASES for kind in ("sqlite", "postgres")], ids="-".join)
def upgraded(request, tmp_path):
    """Today's service on a release's store, the release, and the calls that it answered from that store."""
    release, kind = request.param
    reads = calls(release, f"{kind}_reads")
    if kind == "sqlite":
        (tmp_path / "obligor.db").write_bytes(recorded(release, "sqlite.db"))
        with TestClient(create_app(Settings(data_dir=tmp_path))) as client:
            yield client, release, reads
        return
    with throwaway_postgres() as url:
        with closing(psycopg.connect(url, autocommit=True)) as connection:
            connection.execute(re.sub(rb"(?m)^\\.*", b"", recorded(release, "postgres.sql")))  # less psql's own lines
        with TestClient(create_app(Settings(database_url=url))) as client:
            yield client, release, reads


def test_everything_reads_back_as_it_did(upgraded):
    client, _, reads = upgraded
    for call in reads:
        if "job" in call:  # left unfinished, and so computed today
            assert finished(client, call["job"])["status"] == "done"
        assert replay(client, call) == {}, call["url"]


def test_a_new_calibration_leaves_earlier_times_as_they_were(upgraded):
    client, release, reads = upgraded
    for model in ("merton", "iterative"):
        outcome = client.post(f"/v1/firms/ACME/calibrations?model={model}").json()
        assert (outcome["changed"], outcome["code_version"]) == (True, __version__)
    assert {row["code_version"] for row in client.get("/v1/firms/ACME/history").json()} == {__version__}
    earlier = [call for call in reads if "as_of=" in call["url"]]
    assert any(f'"code_version":"{release}"' in call["answer"] for call in earlier)
    for call in earlier:
        assert replay(client, call) == {}, call["url"]
