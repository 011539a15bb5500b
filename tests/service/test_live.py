"""A real server, as users meet it: the manual's examples, the command line, and generated requests."""

import json
import re
import subprocess
import sys

import httpx
import pytest

from tests.servers import ROOT, environment, live_server

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(scope="module")
def url():
    with live_server() as server:
        yield server.url


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(b.startswith("curl") for b in blocks(page, "sh"))],
    ids=lambda page: page.name,
)
def test_the_manuals_calls(url, page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for block in blocks(page, "sh"):
        if block.startswith("curl"):
            script = 'set -eo pipefail; curl() { command curl --fail-with-body --noproxy "*" "$@"; }\n' + block
            script = script.replace("localhost:8000", url.removeprefix("http://"))
            done = subprocess.run(["bash", "-c", script], cwd=tmp_path, capture_output=True, errors="replace")
            assert done.returncode == 0, block + done.stdout[-1000:] + done.stderr


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "from obligor import" in "".join(blocks(page, "python"))],
    ids=lambda page: page.name,
)
def test_the_manuals_python(page):
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(blocks(page, "python"))], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_the_readme_shows_the_answer_that_it_gets(url):
    request = re.search(r"-d '(.*)'", "".join(blocks(PAGES[0], "sh")))[1]
    answer = httpx.post(f"{url}/v1/merton/calibrate", content=request, trust_env=False).json()
    shown = re.findall(r'"(\w+)": ([\d.]+)', blocks(PAGES[0], "json")[0])
    assert len(shown) > 5
    assert {name: float(value) for name, value in shown} == pytest.approx(
        {name: answer[name] for name, _ in shown}, rel=1e-3
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]*)?\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("name", "body", "code"),
    [
        ("merton/calibrate", "id,equity,equity_vol,debt,rate\n007,3,0.8,10,0.05\nB,0,0.8,10,0.05\n", 3),
        ("merton/calibrate", '{"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}', 0),
        ("merton/term-structure", '{"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}', 0),
        ("merton/calibrate", "equity\n3\n", 1),
        ("merton/term-structure", '{"rate": 0.05}', 1),
    ],
)
def test_a_run_on_the_server_equals_a_local_one(url, name, body, code):
    command = [sys.executable, "-m", "app", "run", name, "-", "--maturity", "2"]
    local, remote = (
        subprocess.run([*command, *more], input=body, cwd=ROOT, env=environment(), capture_output=True, text=True)
        for more in ([], ["--url", url])
    )
    assert (remote.returncode, remote.stdout, remote.stderr) == (code, local.stdout, local.stderr)
    assert local.returncode == code


def test_generated_requests_get_no_500_and_no_answer_outside_its_schema(url, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{url}/openapi.json", "--checks", checks]
    command += ["--seed", "1", "--max-examples", "15", "--phases", "examples,fuzzing", "--generation-database", "none"]
    command += ["--suppress-health-check", "all", "--no-shrink", "--request-timeout", "300", "--no-color"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-8000:] + done.stderr
    operations = sum(map(len, json.loads((ROOT / "docs/openapi.json").read_text("utf-8"))["paths"].values()))
    assert f"Tested: {operations}" in done.stdout
