"""Watches a chunk while it is computed: notes how far an analysis is, and stops it when its job has ended."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress

from db.database import Database, DatabaseUnavailable, DatabaseUnusable
from db.jobs import records
from db.jobs.leases import Lease, Outcome
from obligor._internal import Pass, Stopped, Watch, watched

LOOK_SECONDS = 0.4
_SHARE_OF_A_PASS = 0.9  # at most, of what is left, as nobody knows whether another pass follows
# A step that no check can interrupt is left to end by itself. Few may be, as each still holds its memory.
_left_running = threading.Semaphore(4)


def compute_watched(database: Database, lease: Lease, compute: Callable[[], Outcome]) -> Outcome:
    """Raises Stopped within about a second of a cancel."""
    watch, estimate = Watch(), _Estimate()
    outcome: Future[Outcome] = Future()

    def run() -> None:
        try:
            with watched(watch):
                outcome.set_result(compute())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="obligor-chunk", daemon=True).start()
    noted = 0.0
    while not wait([outcome], LOOK_SECONDS).done:
        if watch.should_stop and _left_running.acquire(blocking=False):
            outcome.add_done_callback(lambda _: _left_running.release())
            raise Stopped
        with suppress(DatabaseUnavailable, DatabaseUnusable):
            watch.should_stop = not records.is_unfinished(database, lease.job.job_id)
            share = round(estimate.after(watch.progress.passes.copy(), watch.progress.at_least), 2)
            if lease.job.chunks == 1 and share > noted:
                records.note_progress(database, lease.job.job_id, noted := min(share, 0.99))
    return outcome.result()


class _Estimate:
    """The share that is done, from the passes under way. A pass that is brief beside the time before it adds little."""

    def __init__(self) -> None:
        self._seen: int | None = None
        self._before = self._share = 0.0
        self._looks = self._looks_before = 0
        self._of_task: dict[int, _Estimate] = {}  # the one in hand, by its place in the pass

    def after(self, passes: Sequence[Pass], at_least: float = 0.0) -> float:
        self._share = max(self._share, at_least)
        if passes:
            outer, done = passes[0], passes[0].done
            if outer.number != self._seen:
                self._seen, self._before, self._looks_before, self._of_task = outer.number, self._share, self._looks, {}
            if done not in self._of_task:
                self._of_task = {done: _Estimate()}
            part = (done + self._of_task[done].after(passes[1:])) / outer.tasks
            if part and (spent := self._looks - self._looks_before):
                expected = spent / part  # looks, for the whole pass
                weight = _SHARE_OF_A_PASS * expected / (expected + self._looks_before)
                self._share = max(self._share, self._before + (1 - self._before) * weight * part)
        self._looks += 1
        return self._share
