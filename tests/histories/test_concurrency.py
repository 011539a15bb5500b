"""Several writers at once. Each has a `Database` of its own, as separate servers do."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pandas as pd
from sqlalchemy import event, func, select

from db import firms, tables
from db.database import Database
from schemas.histories import CalibrationOptions, HistoryOptions, ObservationOptions
from services.histories import calibration
from services.histories.calibration import calibrate_firm
from services.histories.firms import delete_firm
from services.histories.history import read_history
from services.histories.observations import store_observations, stored_observations
from services.inputs.errors import NotFound
from services.tables import Upload
from tests.histories.sample_firms import column, firm

WRITERS = 6
OPTIONS = CalibrationOptions(window=10)


def together(url, work):
    start = threading.Barrier(WRITERS)

    def run(number):
        with closing(Database(url)) as database:
            start.wait()
            return work(database, number)

    with ThreadPoolExecutor(WRITERS) as pool:
        return list(pool.map(run, range(WRITERS)))


def store(database, rows):
    return store_observations(database, Upload.of(rows.to_csv(index=False).encode()), {})


def test_the_same_upload_from_all_is_stored_once(database_url):
    """The database is empty, so they also race to migrate it."""
    rows = pd.concat([firm(10, firm_id=f"F{n}") for n in range(30)])
    reports = together(database_url, lambda database, n: store(database, rows.sample(frac=1, random_state=n)))
    assert sorted(column(reports, "added")) == [0] * (WRITERS - 1) + [300]
    assert sum(column(reports, "firms_created")) == 30


def test_firms_are_claimed_many_to_a_statement(database):
    statements = []
    with database.begin() as connection:
        firms.create_and_lock(connection, ["F0007"])
        event.listen(connection, "before_cursor_execute", lambda *arguments: statements.append(arguments[2]))
        locked, created = firms.create_and_lock(connection, [f"F{n:04}" for n in range(500)])
    assert (len(locked), created, len(statements)) == (500, 499, 2)


def test_rival_restatements_are_each_kept_whole(database, database_url):
    rows = pd.concat([firm(5, firm_id=name) for name in "ABC"])
    reports = together(database_url, lambda database, n: store(database, rows.assign(equity=n + 1)))
    assert len(set(column(reports, "recorded_at"))) == WRITERS
    for n, report in enumerate(reports):
        for name in "ABC":
            then = stored_observations(database, name, ObservationOptions(as_of=report["recorded_at"]))
            assert then["equity"].to_list() == [n + 1] * 5


def test_no_writers_figure_is_lost(database, database_url):
    names = ["equity", "debt", "rate", "equity_vol", "price", "shares"]
    rows = firm(5)[["firm_id", "date"]]
    together(database_url, lambda database, n: store(database, rows.assign(**{names[n]: 0.1})))
    assert stored_observations(database, "A", ObservationOptions()).select(names).rows() == [(0.1,) * 6] * 5


def test_the_same_calibration_from_all_is_stored_once(database, database_url):
    store(database, firm())
    outcomes = together(database_url, lambda database, n: calibrate_firm(database, "A", OPTIONS))
    assert (sum(column(outcomes, "changed")), len(set(column(outcomes, "calibration_id")))) == (1, 1)


def test_deleting_among_writers_leaves_no_orphans(database, database_url):
    def work(database, number):
        for turn in range(3):
            store(database, firm(15, seed=turn))
            with suppress(NotFound):
                delete_firm(database, "A") if number % 2 else calibrate_firm(database, "A", OPTIONS)

    together(database_url, work)
    with suppress(NotFound):
        delete_firm(database, "A")
    with database.connect() as connection:
        for table in (tables.observations, tables.results, tables.calibrations):
            assert connection.scalar(select(func.count()).select_from(table)) == 0


def interrupt_once(monkeypatch, meanwhile):
    """Run `meanwhile` between a calibration's reading and its writing."""
    calculate = calibration.recalculate

    def interrupted(*arguments):
        monkeypatch.setattr(calibration, "recalculate", calculate)
        meanwhile()
        return calculate(*arguments)

    monkeypatch.setattr(calibration, "recalculate", interrupted)


def test_a_restatement_during_a_calibration_leaves_it_stale(database, monkeypatch):
    store(database, firm())
    interrupt_once(monkeypatch, lambda: store(database, firm(seed=2)))
    assert calibrate_firm(database, "A", OPTIONS)["status"] == "stale"
    assert read_history(database, "A", HistoryOptions()).rows["stale"].all()
    assert calibrate_firm(database, "A", OPTIONS)["status"] == "ok"


def test_a_slow_calibration_does_not_replace_one_of_newer_data(database, monkeypatch):
    store(database, firm())
    interrupt_once(monkeypatch, lambda: (store(database, firm(seed=2)), calibrate_firm(database, "A", OPTIONS)))
    outcome = calibrate_firm(database, "A", OPTIONS)
    assert (outcome["changed"], outcome["latest"]["equity"]) == (False, firm(seed=2)["equity"].iloc[-1])


def test_results_of_a_deleted_firm_do_not_land_on_its_namesake(database, monkeypatch):
    store(database, firm())
    interrupt_once(monkeypatch, lambda: (delete_firm(database, "A"), store(database, firm(12, seed=2))))
    assert calibrate_firm(database, "A", OPTIONS)["dates"] == 12
