"""Leases, retries, turns and tidying, on each kind of database."""

import threading
import time
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta

import orjson
import pytest
from sqlalchemy import func, select

from db.database import DatabaseUnavailable
from db.jobs import leases, parts, records, tables
from db.jobs.cleanup import clean_up
from db.jobs.leases import Outcome
from services.catalog import OPERATIONS
from services.inputs.errors import NotFound
from services.jobs import prepare, results, runner
from services.jobs.compute import compute
from services.jobs.manager import JobManager
from services.jobs.runner import MAX_ATTEMPTS, Runner, Timing
from services.jobs.storage_format import RELEASE
from services.tables import Format, Upload
from tests.jobs.polling import FINAL, until

BRISK = Timing(lease=60, look=0.02, cleanup=60, retry=0, grace=60)


@pytest.fixture
def manager(database, monkeypatch):
    monkeypatch.setattr(prepare, "FEWEST_ROWS", 10)
    return JobManager(database, 24, lambda chunks: None)


def submit(manager, chunks=3, key=None):
    firms = [{"n": n, "equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05} for n in range(10 * chunks)]
    return manager.submit(OPERATIONS["merton/calibrate"], Upload.of(orjson.dumps(firms)), {}, key).job.id


def assert_whole(manager, job_id):
    job = until(lambda: (job := manager.stored(job_id)).status in FINAL and job)
    assert (job.status, job.chunks_done) == ("done", job.chunks)
    rows = orjson.loads(b"".join(results.table(manager.database, job, Format.JSON)))
    assert [row["n"] for row in rows] == list(range(job.rows))


def stored_rows(database):
    with database.connect() as connection:
        return [
            connection.scalar(select(func.count()).select_from(table))
            for table in (tables.jobs, tables.chunks, tables.parts)
        ]


@contextmanager
def running(database, slots=1, **timing):
    started = Runner(database, slots, replace(BRISK, **timing))
    started.start()
    try:
        yield started
    finally:
        started.stop()


@pytest.fixture
def before_each_chunk(monkeypatch):
    def patch(hook):
        monkeypatch.setattr(runner, "compute", lambda database, lease: hook(lease) or compute(database, lease))

    return patch


def test_many_workers_compute_each_chunk_once(manager, database, before_each_chunk):
    computed = []
    before_each_chunk(lambda lease: computed.append((lease.job.job_id, lease.position)))
    ids = [submit(manager, 15) for _ in range(2)]
    with running(database, 3), running(database, 3):
        for job_id in ids:
            assert_whole(manager, job_id)
    assert Counter(computed) == {(job_id, position): 1 for job_id in ids for position in range(15)}


def test_jobs_take_turns_and_show_progress(manager, database, before_each_chunk):
    large, small = submit(manager, 4), submit(manager, 2)
    seen = []
    before_each_chunk(lambda lease: seen.append((lease.job.job_id, manager.report(lease.job.job_id).progress)))
    Runner(database, 1).work()
    assert seen == [(large, 0), (small, 0), (large, 0.25), (small, 0.5), (large, 0.5), (large, 0.75)]


def test_a_chunk_whose_lease_lapses_is_kept_once(manager, database):
    job_id = submit(manager)
    lapsed = leases.take(database, RELEASE, 0)
    second = leases.take(database, RELEASE, 60)
    assert (second.position, second.attempt) == (lapsed.position, 2)
    leases.hand_back(database, lapsed)  # no longer its to give
    assert leases.count_free(database, RELEASE, 9) == 2
    assert leases.complete(database, lapsed, compute(database, lapsed))
    assert not leases.complete(database, second, Outcome(b"late", rows_failed=5))
    Runner(database, 1).work()
    assert_whole(manager, job_id)
    assert manager.report(job_id).rows_failed == 0


def test_a_slow_chunk_keeps_its_lease(manager, database, before_each_chunk):
    def free_at():
        with database.connect() as connection:
            return connection.scalar(select(tables.chunks.c.free_at))

    def outlast_the_lease(lease):
        first = free_at()
        until(lambda: free_at() > first + timedelta(seconds=0.5), 30)

    before_each_chunk(outlast_the_lease)
    job_id = submit(manager, 1)
    with running(database, lease=0.5):
        assert_whole(manager, job_id)


def test_a_runner_does_not_take_a_chunk_from_itself(manager, database, before_each_chunk):
    """As after an outage that outlasts the lease, when a free slot looks before the lease is renewed."""
    job_id, both_slots, seen = submit(manager, 2), Runner(database, 2), []

    def lapse_and_look(lease):
        seen.append((lease.position, lease.attempt))
        if len(seen) == 1:
            leases.hold(database, [lease], 0)
            both_slots.work()

    before_each_chunk(lapse_and_look)
    both_slots.work()
    assert seen == [(0, 1), (1, 1)]
    assert_whole(manager, job_id)


@pytest.mark.parametrize("failures", [MAX_ATTEMPTS - 1, MAX_ATTEMPTS])
def test_a_failing_chunk_is_tried_a_few_times(manager, database, before_each_chunk, failures):
    tries = []

    def fail(lease):
        if lease.position == 1:
            tries.append(lease.attempt)
            if lease.attempt <= failures:
                raise ZeroDivisionError("a secret")

    before_each_chunk(fail)
    job_id = submit(manager)
    Runner(database, 1, BRISK).work()
    assert tries == [1, 2, 3, 4]
    if failures < MAX_ATTEMPTS:
        assert_whole(manager, job_id)
    else:
        job = manager.report(job_id)
        assert (job.status, job.error.code) == ("failed", "job_failed")
        assert job.error.detail.startswith("Chunk 2 of 3 was tried 4 times. The last time, it raised ZeroDivisionError")
        assert "secret" not in job.error.detail


def test_a_chunk_that_kills_its_workers_fails_only_its_own_job(manager, database):
    fatal = submit(manager, 1)
    for _ in range(MAX_ATTEMPTS):
        leases.take(database, RELEASE, 0)
    other = submit(manager)
    Runner(database, 1).work()
    assert "its worker died" in manager.report(fatal).error.detail
    assert_whole(manager, other)


def test_a_process_retries_one_chunk_at_a_time(manager, database, before_each_chunk):
    job_id = submit(manager)
    leases.hold(database, [leases.take(database, RELEASE, 60) for _ in range(2)], 0)
    both_slots, seen = Runner(database, 2), []

    def work_meanwhile(lease):
        seen.append(lease.position)
        if lease.position == 0:
            both_slots.work()
            seen.append("back")

    before_each_chunk(work_meanwhile)
    both_slots.work()
    assert seen == [0, 2, "back", 1]
    assert_whole(manager, job_id)


def test_an_outcome_waits_for_the_database(manager, database, before_each_chunk, monkeypatch):
    complete, computed = leases.complete, []

    def fail_once(*arguments):
        monkeypatch.setattr(leases, "complete", complete)
        raise DatabaseUnavailable

    monkeypatch.setattr(leases, "complete", fail_once)
    before_each_chunk(lambda lease: computed.append(lease.position))
    job_id = submit(manager)
    Runner(database, 1, BRISK).work()
    assert computed == [0, 1, 2]
    assert_whole(manager, job_id)


def test_cancelling_stops_a_running_job_and_frees_its_space(manager, database, before_each_chunk):
    job_id, computed = submit(manager, 5), []

    def cancel_during_the_second(lease):
        computed.append(lease.position)
        if lease.position == 1:
            manager.cancel(job_id)

    before_each_chunk(cancel_during_the_second)
    Runner(database, 1).work()
    job = manager.report(job_id)
    assert (computed, job.status, job.progress) == ([0, 1], "cancelled", 0.2)
    clean_up(database)
    assert stored_rows(database) == [1, 0, 0]


def test_stopping_hands_back_a_chunk_that_takes_too_long(manager, database, before_each_chunk):
    began, may_end = threading.Event(), threading.Event()
    before_each_chunk(lambda lease: began.set() or (may_end.wait(60) and Outcome(b"")))
    job_id = submit(manager, 1)
    with running(database, grace=0.1) as stopped:
        assert began.wait(60)
    lease = leases.take(database, RELEASE, 60)
    assert lease.attempt == 1
    leases.complete(database, lease, compute(database, lease))
    may_end.set()
    until(lambda: not stopped._busy)
    assert_whole(manager, job_id)


def test_a_worker_finishes_a_chunk_that_it_found_by_looking(manager, database, before_each_chunk):
    worker, began = Runner(database, 1, replace(BRISK, grace=0)), threading.Event()
    before_each_chunk(lambda lease: began.set() or time.sleep(0.3))
    job_id = submit(manager, 1)
    worker.start()
    assert began.wait(60)
    worker.stop(finish=True)
    assert manager.report(job_id).status == "done"


def test_one_release_computes_the_whole_of_a_job(manager, database):
    job_id = submit(manager)
    done, in_hand = (leases.take(database, RELEASE, 60) for _ in range(2))
    leases.complete(database, done, Outcome(b"old numbers", rows_failed=3))
    leases.adopt_older(database, RELEASE)
    assert manager.stored(job_id).chunks_done == 1
    leases.adopt_older(database, RELEASE + 1)
    assert not leases.complete(database, in_hand, Outcome(b"old numbers"))
    assert leases.take(database, RELEASE, 60) is None
    while lease := leases.take(database, RELEASE + 1, 60):
        leases.complete(database, lease, compute(database, lease))
    assert_whole(manager, job_id)
    assert manager.report(job_id).rows_failed == 0


def test_inputs_go_when_a_job_ends_and_the_rest_when_it_expires(manager, database):
    kept = submit(manager)
    fleeting = submit(replace(manager, retention_hours=1e-12), key="nightly")
    clean_up(database)
    assert stored_rows(database) == [2, 6, 6]
    Runner(database, 1).work()
    with pytest.raises(NotFound):
        manager.report(fleeting)
    assert submit(manager, 1, key="nightly") != fleeting
    with running(database, slots=0):
        until(lambda: stored_rows(database) == [2, 4, 4])
    assert_whole(manager, kept)


def test_an_upload_that_was_cut_short_is_never_run_and_is_removed(manager, database, monkeypatch):
    monkeypatch.setattr(records, "_LONGEST_RECEIVING", timedelta(0))
    monkeypatch.setattr(records, "publish", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        submit(manager)
    assert records.page(database, None, 10, 0) == ([], 0)
    assert leases.take(database, RELEASE, 60) is None
    clean_up(database)
    assert stored_rows(database) == [0, 0, 0]


def test_a_result_that_has_lost_a_part_is_an_error_and_not_a_short_answer(manager, database, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 500)
    job_id = submit(manager)
    Runner(database, 1).work()
    assert_whole(manager, job_id)
    with database.begin() as connection:
        connection.execute(tables.parts.delete().filter_by(position=2, is_last=True))
    with pytest.raises(parts.PartsGone):
        assert_whole(manager, job_id)
