import httpx
import pytest

from tests.histories.sample_firms import MODELS, calibrate, firm, upload, url
from tests.servers import live_server


@pytest.mark.drill
def test_what_was_acknowledged_reads_back_the_same_after_a_kill(database_url):
    def read(api):
        paths = [
            "/v1/firms",
            url("%2F", "/calibrations"),
            *(url("%2F", f"/history?model={model}") for model in MODELS),
        ]
        return [api.get(path).raise_for_status().content for path in paths]

    def client(server):
        return httpx.Client(base_url=server.url, timeout=300, trust_env=False)

    with live_server(database_url=database_url) as server, client(server) as api:
        upload(api, firm(300, firm_id="%2F"))
        for model in MODELS:
            assert calibrate(api, "%2F", model=model)["statuses"]["ok"] == 50
        before = read(api)
        server.process.kill()
    with live_server(database_url=database_url) as server, client(server) as api:
        assert read(api) == before
