"""Chunks as tasks, with a broker that is a list; and watching long work."""

import threading
import time
from dataclasses import replace

import pytest

from db.jobs import leases, tasks
from db.jobs.leases import Outcome
from db.jobs.tables import Queue
from obligor._internal import parallel_map
from services.catalog import OPERATIONS
from services.jobs import dispatcher, progress, runner
from services.jobs.dispatcher import Dispatcher
from services.jobs.runner import Runner
from services.jobs.storage_format import RELEASE
from services.tables import Upload
from tests.jobs.polling import until
from tests.jobs.test_runner import BRISK, assert_whole, manager, running, submit  # noqa: F401

# ruff: noqa: F811


class ListBroker(list):
    send = list.extend

    def length(self, queue):
        return sum(task.queue == queue for task in self)

    def positions(self):
        return sorted(task.position for task in self)


@pytest.fixture
def broker(database, monkeypatch):
    monkeypatch.setattr(dispatcher, "_ARRIVAL_SECONDS", 0)
    broker = ListBroker()
    sender = Dispatcher(database, broker)
    broker.settle = lambda: [sender.dispatch() for _ in range(4)]
    return broker


def submit_analysis(manager):
    return manager.submit(OPERATIONS["studies/default-frequency"], Upload.of(b"{}"), {}).job.id


def test_each_chunk_is_sent_once_and_a_task_runs_only_its_own(manager, database, broker):
    job_id = submit(manager)
    broker.settle()
    assert broker == [tasks.Task(job_id, position, Queue.JOBS) for position in range(3)]
    for position, done in ((2, 1), (2, 1), (7, 1), (0, 2), (1, 3)):
        Runner(database, 1).run_task(job_id, position)
        assert manager.stored(job_id).chunks_done == done
    assert_whole(manager, job_id)


def test_a_lost_task_is_sent_again_even_if_others_are_waiting(manager, database, broker):
    job_id = submit(manager, 5)
    broker.settle()
    del broker[3]
    for _ in range(10):  # one task at a time, so that the queue is never left to run dry before a look
        broker.settle()
        if broker:
            Runner(database, 1).run_task(job_id, broker.pop(0).position)
    assert manager.stored(job_id).status == "done"


def test_a_chunk_is_sent_again_when_its_lease_lapses_and_not_before(manager, database, broker):
    submit(manager, 2)
    broker.settle()
    broker.clear()
    held, lapsed = (leases.take(database, RELEASE, seconds) for seconds in (60, 0))
    broker.settle()
    assert broker.positions() == [lapsed.position] != [held.position]
    backlog = tasks.backlog(database)[Queue.JOBS]
    assert (backlog.waiting, backlog.running) == (1, 1)


def test_a_worker_keeps_to_its_queues_and_gives_the_broker_its_time(manager, database):
    analysis, rows = submit_analysis(manager), submit(manager)
    Runner(database, 1, replace(BRISK, broker=600)).work()
    assert manager.report(rows).status == "queued"
    Runner(database, 1, BRISK, [Queue.JOBS]).work()
    assert [manager.report(job).status for job in (analysis, rows)] == ["queued", "done"]


@pytest.mark.parametrize("threads", ["1", "2"])
def test_an_analysis_shows_progress_and_stops_when_it_is_cancelled(manager, database, monkeypatch, threads):
    monkeypatch.setenv("OBLIGOR_THREADS", threads)
    monkeypatch.setattr(progress, "LOOK_SECONDS", 0.02)
    may_go_on, has_ended, begun = threading.Event(), threading.Event(), []

    def step(number):
        begun.append(number)
        if number >= 500:
            may_go_on.wait(60)

    def analysis(*_):
        try:
            parallel_map(step, range(1000))
        finally:
            has_ended.set()

    monkeypatch.setattr(runner, "compute", analysis)
    job_id = submit_analysis(manager)
    with running(database) as worker:
        until(lambda: manager.report(job_id).progress == 0.45)  # half of a pass, which counts for nine tenths
        manager.cancel(job_id)
        until(lambda: not worker._busy)  # though its steps have not ended
        may_go_on.set()
        assert has_ended.wait(60)
    assert len(begun) == 500 + int(threads)


def test_a_slow_chunk_that_is_not_cancelled_is_not_stopped(manager, database, monkeypatch):
    monkeypatch.setattr(progress, "LOOK_SECONDS", 0.01)
    monkeypatch.setattr(runner, "compute", lambda *_: parallel_map(time.sleep, [0.02] * 20) and Outcome(b"{}"))
    job_id = submit_analysis(manager)
    Runner(database, 1).work()
    assert (manager.report(job_id).status, manager.report(job_id).progress) == ("done", 1)
