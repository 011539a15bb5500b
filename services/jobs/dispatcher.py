"""Keeps the broker supplied with a task for each chunk that is waiting. Every server and worker runs one."""

import logging
import threading

from db.database import Database, DatabaseUnavailable, DatabaseUnusable
from db.jobs import tasks
from db.jobs.tables import Queue
from services.jobs.broker import Broker

_LOOK_SECONDS = 1
_ARRIVAL_SECONDS = 2  # after which a task that was sent is either in the queue or with a worker

log = logging.getLogger("obligor.jobs")


class Dispatcher:
    """It has a thread of its own, so that no caller waits for the broker."""

    def __init__(self, database: Database, broker: Broker) -> None:
        self.lengths: dict[Queue, int] = {}  # as last seen; empty while the broker is away
        self._database = database
        self._broker = broker
        self._missing = dict.fromkeys(Queue, 0)
        self._has_news = threading.Event()
        self._is_closed = False

    def start(self) -> None:
        threading.Thread(target=self._run, name="obligor-dispatcher", daemon=True).start()

    def announce(self, chunks: int) -> None:
        self._has_news.set()

    def close(self) -> None:
        self._is_closed = True
        self._has_news.set()

    def dispatch(self) -> None:
        # The broker is asked first: while it is away, nothing is marked as sent.
        self.lengths = {queue: self._broker.length(queue) for queue in Queue}
        for queue, length in self.lengths.items():
            missing = tasks.count_sent(self._database, queue, _ARRIVAL_SECONDS) - length
            # Only what is missing twice running, as a task is in neither place while a worker is taking it.
            if (lost := min(missing, self._missing[queue])) > 0:
                log.warning("The queue %s lacks %d tasks, which are being sent again.", queue, lost)
                self._broker.send(tasks.claim_again(self._database, queue, lost))
            self._missing[queue] = 0 if lost > 0 else missing
        while unsent := tasks.claim_unsent(self._database):
            self._broker.send(unsent)

    def _run(self) -> None:
        is_failing = False
        while not self._is_closed:
            self._has_news.clear()
            try:
                self.dispatch()
                is_failing = False
            except (DatabaseUnavailable, DatabaseUnusable):
                pass  # which the runner's chores log
            except Exception as error:
                if not is_failing:  # only the kind of error: its text may quote the URL
                    log.warning("The broker failed (%s). Workers will find jobs in the database.", type(error).__name__)
                is_failing, self.lengths = True, {}
                self._broker.close()
            self._has_news.wait(_LOOK_SECONDS)
        self._broker.close()
