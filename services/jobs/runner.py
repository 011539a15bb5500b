"""Runs chunks in this process, whether it is the server or a worker."""

import logging
import math
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass

import polars as pl

from db.database import Database, DatabaseUnavailable, DatabaseUnusable
from db.errors import DatabaseFull
from db.jobs import leases, records
from db.jobs.cleanup import clean_up
from db.jobs.leases import Lease, Outcome, Wanted
from db.jobs.parts import PartsGone
from db.jobs.tables import Queue, State
from obligor._internal import Stopped
from services.inputs.errors import Conflict, ObligorError
from services.jobs.compute import compute
from services.jobs.progress import compute_watched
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
    full_disk: float = 10  # before another try, which does not count
    # How long the broker gets to bring a chunk, and may stay silent, before chunks are taken from the database.
    broker: float = 0


BESIDE_A_BROKER = Timing(look=0.5, broker=0.5)


@dataclass
class Try:
    """Of a chunk, for the metrics."""

    operation: str
    source: str  # `broker` or `database`
    outcome: str = "error"  # or `done`, `refused` or `stopped`


class Runner:
    """Computes up to `slots` chunks at once. With none, it only removes old jobs."""

    def __init__(
        self,
        database: Database,
        slots: int,
        timing: Timing | None = None,
        queues: Collection[Queue] = tuple(Queue),
        measuring: Callable[[Try], AbstractContextManager[object]] = nullcontext,
        wait_for_kernels: Callable[[str], None] = lambda operation: None,
    ) -> None:
        self._database = database
        self._slots = slots
        self._timing = timing or Timing()
        self._overdue = Wanted(queues, self._timing.broker)
        self._measuring = measuring
        self._wait_for_kernels = wait_for_kernels
        self._stopping = threading.Event()
        self._stopped = threading.Event()
        self._state = threading.Condition()  # guards the next five
        self._busy = 0
        self._was_woken = False
        self._tasks_waiting = 0
        self._last_task = -math.inf  # when one began or ended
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

    def run_task(self, job_id: str, position: int) -> None:
        """Run the chunk that the broker has brought, unless it is done, in other hands or no longer wanted."""
        with self._state:
            self._tasks_waiting += 1
            self._state.wait_for(lambda: self._busy < self._slots)
            self._tasks_waiting -= 1
            self._busy += 1
        with self._in_slot():
            self._last_task = time.monotonic()
            if not self._stopping.is_set():
                self._run_next(Wanted(chunk=(job_id, position)))
            self._last_task = time.monotonic()

    def work(self) -> None:
        """Run chunks on this thread until none is free, or tasks come. Returns at once if every slot is busy."""
        with self._state:
            if self._busy == self._slots:
                self._was_woken = True
                return
            self._busy += 1
        with self._in_slot():
            while self._is_left_to_itself() and (self._run_next(self._overdue) or self._missed_wake()):
                pass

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

    @contextmanager
    def _in_slot(self) -> Iterator[None]:
        """Gives back a slot that has been taken."""
        try:
            yield
        except (DatabaseUnavailable, DatabaseUnusable):
            pass  # `_look` says so, and the chunk is still there afterwards
        finally:
            with self._state:
                self._busy -= 1
                self._state.notify_all()

    def _is_left_to_itself(self) -> bool:
        is_silent = time.monotonic() - self._last_task >= self._timing.broker
        return is_silent and not self._tasks_waiting and not self._stopping.is_set()

    def _missed_wake(self) -> bool:
        with self._state:
            was_woken, self._was_woken = self._was_woken, False
        return was_woken

    def _run_next(self, wanted: Wanted) -> bool:
        may_retry = self._retrying.acquire(blocking=False)
        try:
            lease = leases.take(
                self._database, RELEASE, self._timing.lease, wanted, retries=may_retry, in_hand=self._in_hand()
            )
            if may_retry and lease and lease.attempt == 1:
                may_retry = False
                self._retrying.release()
            if lease:
                with self._measuring(this := Try(lease.job.operation, "broker" if wanted.chunk else "database")):
                    self._run(lease, this)
            return lease is not None
        finally:
            if may_retry:
                self._retrying.release()

    def _run(self, lease: Lease, this: Try) -> None:
        if lease.attempt > MAX_ATTEMPTS:
            return self._give_up(lease, "its worker died or hung, as one does that runs out of memory")
        try:
            self._attempt(lease)
            this.outcome = "done"
        except Stopped:
            this.outcome = "stopped"
        except DatabaseFull:
            log.error("The database's disk is full. Job %s waits for room.", lease.job.job_id)
            leases.hand_back(self._database, lease, self._timing.full_disk)
        except (Exception, pl.exceptions.PanicException) as error:
            if isinstance(error, ObligorError) and error.status < 500:
                this.outcome = "refused"
                return records.stop(self._database, lease.job, State.FAILED, problem_of(error))
            if not isinstance(error, PartsGone | DatabaseUnavailable):  # a cancel, or an outage that `_look` logs
                log.exception(
                    "Try %d of chunk %d of job %s failed", lease.attempt, lease.position + 1, lease.job.job_id
                )
            if lease.attempt == MAX_ATTEMPTS and isinstance(error, ObligorError):
                return self._give_up(lease, f"it met this: {error.detail.rstrip('.')}")
            if lease.attempt == MAX_ATTEMPTS:
                return self._give_up(lease, f"it raised {type(error).__name__}; the worker's log has the cause")
            leases.hold(self._database, [lease], self._timing.retry * 2 ** (lease.attempt - 1))

    def _attempt(self, lease: Lease) -> None:
        with self._state:
            self._held.add(lease)
        try:
            self._keep(lease, compute_watched(self._database, lease, lambda: self._compute(lease)))
        finally:
            with self._state:
                self._held.discard(lease)

    def _compute(self, lease: Lease) -> Outcome:
        self._wait_for_kernels(lease.job.operation)
        return compute(self._database, lease)

    def _keep(self, lease: Lease, outcome: Outcome) -> None:
        """An outcome may have taken an hour, so it waits out an outage."""
        try:
            leases.complete(self._database, lease, outcome)
        except DatabaseFull:
            raise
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
        if (idle := self._slots - self._busy) and self._is_left_to_itself():
            self.wake(leases.count_free(self._database, RELEASE, idle, self._overdue))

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
