"""The product as it is installed: from a wheel and from a git URL, and run outside the checkout.

Dependencies come from this environment, which keeps the test quick; the project's own files come only from the install.
"""

import shutil
import site
import subprocess
import sys
import time

import httpx
import pytest

from tests.servers import ROOT, environment, free_port, running, wait_for


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, so that uncommitted work is tested too."""
    folder = tmp_path_factory.mktemp("source") / "obligor"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist"))
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"
    for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "Copy"]):
        run("git", *arguments, cwd=folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_serves_the_page_the_store_and_a_job(source, repository, tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=tmp_path)
    packages = next(tmp_path.glob("env/lib/*/site-packages"))
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    target = f"git+{repository.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, cwd=repository)
        target = next(tmp_path.glob("*.whl"))
    install = "install", "--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"
    run("env/bin/python", "-m", "pip", *install, target, cwd=tmp_path)
    assert run("env/bin/python", "-c", "import app; print(app.__file__)", cwd=tmp_path).startswith(str(packages))

    url = f"http://127.0.0.1:{(port := free_port())}"
    command = [tmp_path / "env/bin/obligor", "serve", "--port", str(port)]
    settings = environment(data_dir=tmp_path / "data") | {"PYTHONPATH": ""}
    if source == "wheel":  # a first start, which compiles; once is enough
        settings["NUMBA_CACHE_DIR"] = str(tmp_path / "kernels")
    with (
        running(command, cwd=tmp_path, env=settings) as server,
        httpx.Client(base_url=url, trust_env=False, timeout=300) as client,
    ):
        wait_for(f"{url}/health", server)
        assert "<title>Obligor" in client.get("/").text
        assert client.put("/v1/firms/007", json={"name": "Invented"}).is_success
        assert client.get("/v1/firms/007").json()["name"] == "Invented"
        job = client.post("/v1/jobs/merton/calibrate", content="equity,equity_vol,debt,rate\n3,0.8,10,0.05\n").json()[
            "id"
        ]
        deadline = time.monotonic() + 300
        while client.get(f"/v1/jobs/{job}").json()["status"] in ("queued", "running") and time.monotonic() < deadline:
            time.sleep(0.2)
        (row,) = client.get(f"/v1/jobs/{job}/result").json()
        assert row["pd_risk_neutral"] == pytest.approx(0.127, abs=5e-4)  # Hull's textbook example
