"""Runs chunks in this process, whether it is the server or a worker."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import polars as pl

from db.database import Database, DatabaseUnavailable, DatabaseUnusable
from db.jobs import leases, records
from db.jobs.cleanup import clean_up
from db.jobs.leases import Lease, Outcome
from db.jobs.parts import PartsGone
from db.jobs.tables import State
from services.inputs.errors import Conflict, ObligorError
from services.jobs.compute import compute
from services.jobs.storage_format import RELEASE, problem_of

MAX_ATTEMPTS = 4

log = logging.getLogger("obligor.jobs")


@dataclass(frozen=True)
class Timing:
    """In seconds."""

    lease: float = 15  # renewed five times as often
    look: float = 1  # for chunks that nobody announced, or whose lease has lapsed
    cleanup: float = 5
    retry: float = 1  # doubled after each failure
    grace: float = 10  # for running chunks, at shutdown


class Runner:
    """Computes up to `slots` chunks at once. With none, it only removes old jobs."""

    def __init__(self, database: Database, slots: int, timing: Timing | None = None) -> None:
        self._database = database
        self._slots = slots
        self._timing = timing or Timing()
        self._stopping = threading.Event()
        self._stopped = threading.Event()
        self._state = threading.Condition()  # guards the next three
        self._busy = 0
        self._was_woken = False
        self._held: set[Lease] = set()
        # One retry at a time, so that a chunk that kills its process uses up no other chunk's tries.
        self._retrying = threading.Lock()
        self._chores: list[threading.Thread] = []

    def start(self) -> None:
        self._repeat(lambda: clean_up(self._database, self._stopping.is_set), self._timing.cleanup, self._stopping)
        if self._slots:
            self._repeat(self._look, self._timing.look, self._stopping)
            self._repeat(self._renew, self._timing.lease / 5, self._stopped)

    def wake(self, chunks: int) -> None:
        """Start on waiting chunks, in threads of the runner's own."""
        for _ in range(min(chunks, self._slots)):
            threading.Thread(target=self.work, name="obligor-job", daemon=True).start()

    def work(self) -> None:
        """Run chunks on this thread until none is free. Returns at once if every slot is busy."""
        with self._state:
            if self._busy == self._slots:
                self._was_woken = True
                return
            self._busy += 1
        try:
            while not self._stopping.is_set() and (self._run_next() or self._missed_wake()):
                pass
        except (DatabaseUnavailable, DatabaseUnusable):
            pass  # `_look` says so, and starts again
        finally:
            with self._state:
                self._busy -= 1
                self._state.notify_all()

    def take_no_more(self) -> None:
        self._stopping.set()

    def stop(self, *, finish: bool = False) -> None:
        """Give running chunks a moment, and hand back those that need more; or wait for them all to `finish`."""
        self.take_no_more()
        with self._state:
            self._state.wait_for(lambda: not self._busy, None if finish else self._timing.grace)
            unfinished = list(self._held)
        self._stopped.set()
        for chore in self._chores:
            chore.join(self._timing.grace)
        with suppress(DatabaseUnavailable, DatabaseUnusable):
            for lease in unfinished:
                leases.hand_back(self._database, lease)

    def _missed_wake(self) -> bool:
        with self._state:
            was_woken, self._was_woken = self._was_woken, False
        return was_woken

    def _run_next(self) -> bool:
        may_retry = self._retrying.acquire(blocking=False)
        try:
            lease = leases.take(self._database, RELEASE, self._timing.lease, retries=may_retry, in_hand=self._in_hand())
            if may_retry and lease and lease.attempt == 1:
                may_retry = False
                self._retrying.release()
            if lease:
                self._run(lease)
            return lease is not None
        finally:
            if may_retry:
                self._retrying.release()

    def _run(self, lease: Lease) -> None:
        if lease.attempt > MAX_ATTEMPTS:
            return self._give_up(lease, "its worker died or hung, as one does that runs out of memory")
        try:
            self._attempt(lease)
        except (Exception, pl.exceptions.PanicException) as error:
            if isinstance(error, ObligorError) and error.status < 500:
                return records.stop(self._database, lease.job, State.FAILED, problem_of(error))
            if not isinstance(error, PartsGone):  # which is how a cancelled job looks
                log.exception(
                    "Try %d of chunk %d of job %s failed", lease.attempt, lease.position + 1, lease.job.job_id
                )
            if lease.attempt == MAX_ATTEMPTS:
                return self._give_up(lease, f"it raised {type(error).__name__}; the worker's log has the cause")
            leases.hold(self._database, [lease], self._timing.retry * 2 ** (lease.attempt - 1))

    def _attempt(self, lease: Lease) -> None:
        with self._state:
            self._held.add(lease)
        try:
            self._keep(lease, compute(self._database, lease))
        finally:
            with self._state:
                self._held.discard(lease)

    def _keep(self, lease: Lease, outcome: Outcome) -> None:
        """An outcome may have taken an hour, so it waits out an outage."""
        try:
            leases.complete(self._database, lease, outcome)
        except DatabaseUnavailable:
            while not self._stopping.wait(self._timing.look):
                with suppress(DatabaseUnavailable):
                    self._database.ping()
                    break
            leases.complete(self._database, lease, outcome)

    def _give_up(self, lease: Lease, reason: str) -> None:
        job = lease.job
        detail = f"Chunk {lease.position + 1} of {job.chunks} was tried {MAX_ATTEMPTS} times. The last time, {reason}."
        log.error("Job %s has failed. %s", job.job_id, detail)
        records.stop(self._database, job, State.FAILED, problem_of(Conflict(detail, code="job_failed")))

    def _look(self) -> None:
        leases.adopt_older(self._database, RELEASE)
        if idle := self._slots - self._busy:
            self.wake(leases.count_free(self._database, RELEASE, idle))

    def _renew(self) -> None:
        leases.hold(self._database, self._in_hand(), self._timing.lease)

    def _in_hand(self) -> list[Lease]:
        with self._state:
            return list(self._held)

    def _repeat(self, chore: Callable[[], None], seconds: float, until: threading.Event) -> None:
        def repeat() -> None:
            is_failing = False
            while not until.is_set():
                try:
                    chore()
                    is_failing = False
                except (DatabaseUnavailable, DatabaseUnusable) as error:
                    if not is_failing:
                        log.warning("Jobs are waiting for the database. %s", error)
                    is_failing = True
                except Exception:
                    log.exception("A chore of the job runner failed, and will be tried again")
                until.wait(seconds)

        self._chores.append(threading.Thread(target=repeat, name="obligor-job-chore", daemon=True))
        self._chores[-1].start()
