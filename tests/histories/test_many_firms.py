"""A result is the same whether its firm was calibrated alone, among others, or a few dates at a time."""

import numpy as np
import orjson
import pandas as pd
import pytest
from sqlalchemy import event

from app.database import database_of
from db import observations
from schemas.histories import CalibrationOptions
from services.histories import calibrate_firms, recalculation
from services.histories.models import MODELS
from services.operations.json_answers import to_json
from tests.histories.sample_firms import calibrate, firm, history, upload, url

OF_THE_RUN = ("firm_id", "calibration_id", "calibrated_at", "observed_at")


def awkward_firms():
    """Invented. Each has something that is carried from long ago, or that a warning rests on."""
    plain = firm(700, firm_id="plain")
    sparse = firm(700, seed=2, firm_id="sparse").rename(columns={"equity": "price"})
    sparse.loc[1:, ["debt", "rate"]] = None
    sparse.loc[0, ["shares", "maturity"]] = 3, 2
    sparse.loc[30, ["short_term_debt", "long_term_debt"]] = 40, 90
    sparse.loc[5, ["net_income", "cash", "usd_per_unit", "cds_bp"]] = -20, 3, 1e6, 300
    sparse["rating"], sparse["financial"] = [*["BB"] * 3, *[None] * 697], [True, *[None] * 699]
    sparse.loc[8:100, "equity"] = 200
    odd = firm(720, seed=3, firm_id="odd").drop(range(40, 60))
    odd.loc[:20, "debt"] *= 1000
    odd.loc[100, "equity"] = 0
    odd["equity_return"] = odd["equity"].pct_change().clip(-0.5, 0.5) + 1e-4
    monthly = firm(60, freq="ME", seed=4, firm_id="monthly").assign(equity_vol=0.4, equity_return=-0.3)
    late = firm(700, seed=5, firm_id="late").rename(columns={"equity": "price"})
    late.loc[330, "shares"] = 2
    return [plain, sparse, odd, monthly, late, firm(3, firm_id="short")]


def outcome_and_history(api, outcome, model):
    outcome = orjson.loads(to_json(outcome))
    rows = [*history(api, outcome["firm_id"], model=model), outcome["latest"], {**outcome, "latest": None}]
    return [{name: value for name, value in row.items() if name not in (*OF_THE_RUN, "changed")} for row in rows]


def in_bulk(api, ids, **options):
    return calibrate_firms(database_of(api.app), ids, CalibrationOptions(**options))


@pytest.mark.parametrize(
    "options",
    [
        *({"model": model} for model in ("iterative", "score")),
        {"model": "merton", "window": 20, "periods_per_year": 252},
        {"model": "creditgrades", "interpolate_debt": True},
    ],
    ids=lambda options: options["model"],
)
def test_alone_in_bulk_and_bit_by_bit_agree_to_the_last_digit(api, monkeypatch, options):
    monkeypatch.setattr(recalculation, "ROWS_AT_ONCE", 1500)
    firms = awkward_firms()
    ids = [rows["firm_id"].iloc[0] for rows in firms]

    def step(sent):
        upload(api, sent)
        return in_bulk(api, ids, **options)

    step(pd.concat(rows[:-40] if len(rows) > 40 else rows for rows in firms))
    step(pd.concat(rows[-40:-1] for rows in firms))
    firms[0].loc[400, "equity"] *= 1.5  # long ago
    firms[1].loc[696, "price"] *= 0.5  # lately
    for name, day in (("odd", firms[2]["date"].iloc[-3]), ("monthly", firms[3]["date"].iloc[-2])):
        api.delete(url(name, f"/observations?from={day}&to={day}"))
    firms[2], firms[3] = firms[2].drop(firms[2].index[-3]), firms[3].drop(firms[3].index[-2])
    step(pd.concat(rows[:-1] for rows in firms))
    stepwise = step(pd.concat(firms))

    for prefix in ("alone ", "bulk "):
        upload(api, pd.concat(rows.assign(firm_id=prefix + rows["firm_id"]) for rows in firms))
    bulk = in_bulk(api, [f"bulk {name}" for name in ids], **options)
    for name in ids:
        alone = outcome_and_history(api, calibrate(api, f"alone {name}", **options), options["model"])
        assert outcome_and_history(api, bulk[f"bulk {name}"], options["model"]) == alone
        assert outcome_and_history(api, stepwise[name], options["model"]) == alone
    assert stepwise["plain"]["status"] == stepwise["sparse"]["status"] == "ok"
    assert {"possible_unit_change", "uneven_dates"} <= {warning["code"] for warning in stepwise["odd"]["warnings"]}


@pytest.mark.parametrize("model", [name for name, model in MODELS.items() if not model.fit])
def test_a_change_costs_only_the_dates_that_it_reaches(api, monkeypatch, model):
    sent = firm(1000)
    upload(api, sent[:-1])
    calibrate(api, model=model)
    counts, versions_from, calculate = [], observations.versions_from, recalculation.calculate

    def counted(function):
        return lambda *arguments: (rows := function(*arguments), counts.append(len(rows)))[0]

    monkeypatch.setattr(observations, "versions_from", counted(versions_from))
    monkeypatch.setattr(recalculation, "calculate", counted(calculate))
    upload(api, sent[-1:])
    assert calibrate(api, model=model)["dates"] == 1000
    assert 250 < counts[0] < 320
    assert counts[1] == 1
    upload(api, sent[900:901].assign(equity=np.pi))
    calibrate(api, model=model)
    assert counts[3] == 100


def test_the_number_of_statements_does_not_grow_with_the_firms(api):
    upload(api, pd.concat(firm(2, firm_id=f"F{n}").assign(equity_vol=0.3) for n in range(42)))
    statements, counts, engine = [], [], database_of(api.app)._engine

    def note(*arguments):
        if "job" not in arguments[2] and ("firm" in arguments[2] or "calibration" in arguments[2]):
            statements.append(arguments[2])

    event.listen(engine, "before_cursor_execute", note)
    for numbers in (range(2), range(2, 42)):
        statements.clear()
        assert len(in_bulk(api, [f"F{n}" for n in numbers])) == len(numbers)
        counts.append(len(statements))
    event.remove(engine, "before_cursor_execute", note)
    assert 0 < counts[0] == counts[1]
