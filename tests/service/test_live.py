"""A real server, as users meet it: the manual's examples, the command line, and generated requests."""

import json
import os
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

import httpx
import pytest

from app.api.thread_priority import NICER
from tests.servers import ROOT, environment, live_server
from tests.service import manual

PAGES_WITH_CALLS = [page for page in manual.PAGES if manual.calls(page)]
# The rows of docs/choosing-a-model.md: the file that its last block saves for each, and the field that is shown.
PROBABILITIES = {
    "Rating's history": ("ratings", "pd_physical"),
    "Score": ("score", "pd_physical"),
    "Merton": ("merton", "pd_physical"),
    "Leland-Toft": ("leland", "pd_physical"),
    "Black-Cox": ("black-cox", "pd_physical"),
    "CreditGrades *": ("creditgrades", "pd_risk_neutral"),
    "Options, Merton *": ("options-merton", "pd_risk_neutral"),
    "Options, jump to ruin *": ("options-jump_to_ruin", "pd_risk_neutral"),
}
SPREADS = {
    "Score, bond": ("score", "fair_spread_bp"),
    "Score, CDS": ("score", "fair_cds_bp"),
    "Merton": ("merton", "spread_bp"),
    "Leland-Toft": ("leland", "spread_bp"),
    "Black-Cox": ("black-cox", "spread_bp"),
    "CreditGrades": ("creditgrades", "spread_bp"),
    "Options, Merton": ("options-merton", "fixed_recovery_spread_bp"),
    "Options, jump to ruin": ("options-jump_to_ruin", "fixed_recovery_spread_bp"),
}
FIRMS = {
    "Rating": ("rating", 1),
    "Equity": ("equity", 1),
    "Debt": ("debt", 1),
    "Volatility, %": ("equity_vol", 100),
    "25-delta put's volatility, %": ("put25_vol", 100),
}


@pytest.fixture(scope="module")
def url():
    with live_server() as server:
        yield server.url


@pytest.fixture
def shell(url, tmp_path):
    """Runs commands as a new reader would: beside examples/, with none of another page's firms in the store."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    with httpx.Client(base_url=f"{url}/v1", trust_env=False, timeout=60) as api:
        while firms := api.get("firms").json()["firms"]:
            for firm in firms:
                api.delete(f"firms/{quote(firm['firm_id'], safe='')}").raise_for_status()
    return lambda block, **how: manual.run(block, url, tmp_path, **how)


@pytest.mark.parametrize("page", PAGES_WITH_CALLS, ids=lambda page: page.name)
def test_the_manuals_calls_give_the_answers_shown(page, shell):
    for block, shown in manual.calls(page):
        printed = shell(block, is_refused=isinstance(shown, dict) and "detail" in shown)
        if shown is not None:
            assert manual.differences(shown, manual.last_answer(printed)) == [], block


def test_the_comparison_of_models_shows_what_each_gives(shell, tmp_path):
    page = ROOT / "docs/choosing-a-model.md"
    shell(manual.calls(page)[-1][0])
    _, firms, one_year, five_years, spreads = manual.tables(page)

    def by_firm(rows, field, scale):
        return {row["name"].split()[0]: scale * row[field] for row in rows}

    def saved(name, years):
        answer = json.loads((tmp_path / f"{name}-{years}.json").read_text("utf-8"))
        return answer["contributions"] if name == "ratings" else answer

    sent = manual.last_answer((ROOT / "examples/four_firms.csv").read_text("utf-8"))
    given = [{"Firm": label, **by_firm(sent, *column)} for label, column in FIRMS.items()]
    assert manual.differences(firms[1:], given) == []
    for shown, rows, years, scale in (
        (one_year, PROBABILITIES, 1, 100),
        (five_years, PROBABILITIES, 5, 100),
        (spreads, SPREADS, 5, 1),
    ):
        given = [{"Model": label, **by_firm(saved(name, years), field, scale)} for label, (name, field) in rows.items()]
        assert manual.differences(shown, given) == []


@pytest.mark.parametrize(
    "page",
    [page for page in manual.PAGES if "from obligor import" in "".join(manual.blocks(page, "python"))],
    ids=lambda page: page.name,
)
def test_the_manuals_python(page):
    code = "\n".join(manual.blocks(page, "python"))
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("call", "body", "code"),
    [
        ("merton/calibrate", "id,equity,equity_vol,debt,rate\n007,3,0.8,10,0.05\nB,0,0.8,10,0.05\n", 3),
        ("merton/calibrate", '{"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}', 0),
        ("merton/term-structure", '{"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}', 0),
        ("merton/calibrate --outputs spread_bp --echo id", "id,equity,equity_vol,debt,rate\n007,3,0.8,10,0.05\n", 0),
        ("merton/calibrate", "equity\n3\n", 1),
        ("merton/term-structure", '{"rate": 0.05}', 1),
    ],
)
def test_a_run_on_the_server_equals_a_local_one(url, call, body, code):
    name, *options = call.split()
    command = [sys.executable, "-m", "app", "run", name, "-", "--maturity", "2", *options]
    local, remote = (
        subprocess.run([*command, *more], input=body, cwd=ROOT, env=environment(), capture_output=True, text=True)
        for more in ([], ["--url", url])
    )
    assert (remote.returncode, remote.stdout, remote.stderr) == (code, local.stdout, local.stderr)
    assert local.returncode == code


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has a priority for each thread")
def test_heavy_work_runs_below_the_event_loop():
    with live_server(capped=True) as server:
        body = "equity,equity_vol,debt,rate\n" + "3,0.8,10,0.05\n" * 1000
        httpx.post(
            f"{server.url}/v1/merton/calibrate/batch", content=body, trust_env=False, timeout=300
        ).raise_for_status()
        threads = {int(path.name) for path in Path(f"/proc/{server.process.pid}/task").iterdir()}
        own = os.getpriority(os.PRIO_PROCESS, 0)
        assert os.getpriority(os.PRIO_PROCESS, server.process.pid) == own
        assert min(own + NICER, 19) in {os.getpriority(os.PRIO_PROCESS, thread) for thread in threads}


def test_generated_requests_get_no_500_and_no_answer_outside_its_schema(url, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    (tmp_path / "openapi.json").write_bytes(httpx.get(f"{url}/openapi.json", trust_env=False).content)
    command = [sys.executable, "-m", "schemathesis.cli", "run", "openapi.json", "--url", url, "--checks", checks]
    command += ["--seed", "1", "--max-examples", "15", "--phases", "examples,fuzzing", "--generation-database", "none"]
    command += ["--suppress-health-check", "all", "--no-shrink", "--request-timeout", "300", "--no-color"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-8000:] + done.stderr
    operations = sum(map(len, json.loads((ROOT / "docs/openapi.json").read_text("utf-8"))["paths"].values()))
    assert f"Tested: {operations}" in done.stdout
