import shutil
import socket
import threading
import time
from contextlib import contextmanager
from urllib.parse import quote

import httpx
import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright

from app.api.application import create_app
from app.settings import Settings
from tests.page.browser import KEY, PATIENCE_MS, PREFIX, Tab

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def serving(**settings):
    """A server in this process, which shares the kernels that other tests have compiled."""
    server = uvicorn.Server(uvicorn.Config(create_app(Settings(**settings)), log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            while not server.started:
                assert thread.is_alive(), "The server did not start"
                time.sleep(0.02)
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="package")
def url(tmp_path_factory):
    with serving(data_dir=tmp_path_factory.mktemp("page")) as url:
        yield url


@pytest.fixture(scope="package")
def guarded_url(tmp_path_factory):
    """Wants a key, and stands below a path prefix."""
    with serving(data_dir=tmp_path_factory.mktemp("guarded"), api_keys=KEY, root_path=PREFIX) as url:
        yield url + PREFIX


@pytest.fixture(scope="package")
def api(url):
    with httpx.Client(base_url=f"{url}/v1/", trust_env=False, timeout=PATIENCE_MS / 1000) as client:
        yield client


@pytest.fixture
def store(api):
    """The API, with no firm stored."""
    for firm in api.get("firms").json()["firms"]:
        api.delete(f"firms/{quote(firm['firm_id'], safe='')}").raise_for_status()
    return api


# Not for the whole session: playwright keeps an event loop running, which other tests' asyncio.run would refuse.
@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path:
        pytest.skip("There is no Chromium on PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=FLAGS) as browser:
        yield browser


@pytest.fixture
def tab(browser, url):
    """Every test also fails on a script error, a breach of the policy, or a request to another host."""
    with browser.new_context(viewport={"width": 1366, "height": 850}) as context:
        tab = Tab(context.new_page(), url)
        yield tab
        assert tab.faults == []
        assert [call.url for call in tab.requests if not call.url.removeprefix("blob:").startswith(tab.url)] == []
