"""The container files and the manual agree with the code. Nothing here builds an image."""

import re
import tomllib

import orjson
import pytest
import typer.main
import yaml

from app.cli.commands import cli
from app.settings import Settings
from tests.servers import ROOT

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
DOCKERFILE = (ROOT / "Dockerfile").read_text()
MANUAL = (ROOT / "docs" / "operations.md").read_text()


def filled(text):
    return re.sub(r"\$\{\w+:([-?])([^}]*)\}", lambda found: found[2] if found[1] == "-" else "0123abcd", text)


@pytest.mark.parametrize(
    "command",
    [
        orjson.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.MULTILINE)[1]),
        COMPOSE["services"]["api"]["command"],
        COMPOSE["services"]["worker"]["command"],
    ],
)
def test_each_command_is_one_that_obligor_takes(command):
    name, *arguments = map(filled, command)
    assert not typer.main.get_command(cli).commands[name].make_context(name, arguments).args


def test_the_environment_makes_valid_settings(monkeypatch):
    for name, value in COMPOSE["services"]["api"]["environment"].items():
        assert not name.startswith("OBLIGOR_") or name.removeprefix("OBLIGOR_").lower() in Settings.model_fields
        monkeypatch.setenv(name, filled(value))
    assert Settings().keys == ["0123abcd"]


def test_no_secret_is_built_in_and_only_the_api_is_published():
    for name, service in COMPOSE["services"].items():
        assert service["healthcheck"]["test"]
        assert ("ports" in service) == (name == "api")
        for variable, value in service["environment"].items():
            if re.search("PASSWORD|KEYS|AUTH", variable):
                assert re.fullmatch(r"\$\{\w+:\?.*\}", value)
    assert not re.search("PASSWORD|KEYS", DOCKERFILE)


def test_kernels_are_compiled_by_the_user_that_runs_them():
    assert re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE) == ["10001"]
    assert DOCKERFILE.index("USER") < DOCKERFILE.index("RUN python -m app.warmup")


def test_the_build_context_has_all_that_the_wheel_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {*wheel["packages"], *wheel["force-include"], project["project"]["readme"]}
    assert needed <= set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))


def test_the_manual_has_every_setting_with_its_default():
    rows = dict(re.findall(r"^\| `OBLIGOR_(\w+)` \| (.*?) \|", MANUAL, re.MULTILINE))
    for name, field in Settings.model_fields.items():
        default = rows[name.upper()].strip("`")
        assert not isinstance(field.default, int | str) or default == str(field.default)


def test_the_manual_has_every_metric(client):
    names = re.findall(r"^# TYPE (\w+)", client.get("/metrics").text, re.MULTILINE)
    assert {name for name in names if not name.endswith("_created")} == set(re.findall(r"`(obligor_\w+)`", MANUAL))
