"""Celery on Redis. A message only says that chunks are waiting, so losing or repeating one changes no job."""

import logging
import queue
import threading
from contextlib import suppress
from urllib.parse import parse_qs, urlsplit

from celery import Celery

WORK = "obligor.work"
_WAIT_SECONDS = 3
_QUEUE = "jobs"
_MOST_MESSAGES = 32  # waiting in Redis; any further slots find their chunks by looking

log = logging.getLogger("obligor.jobs")


def create_celery(redis_url: str, prefix: str) -> Celery:
    celery = Celery("obligor", set_as_current=False)
    url = _broker_url(redis_url)
    celery.conf.update(
        # These two, unlike broker_url, outrank a CELERY_BROKER_URL that is meant for another program.
        broker_read_url=url,
        broker_write_url=url,
        broker_transport_options={
            "global_keyprefix": f"{prefix}:",
            "socket_timeout": _WAIT_SECONDS,
            "socket_connect_timeout": _WAIT_SECONDS,
            "socket_keepalive": True,
        },
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        accept_content=["json"],
        task_default_queue=_QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_cancel_long_running_tasks_on_connection_loss=True,  # none is affected, but Celery warns without it
        worker_enable_remote_control=False,
    )
    return celery


def _broker_url(redis_url: str) -> str:
    """A URL of redis-py's as Celery spells it."""
    url = urlsplit(redis_url)
    query = parse_qs(url.query)
    if url.scheme == "unix":
        return f"redis+socket://{url.netloc}{url.path}?virtual_host={query.get('db', ['0'])[0]}"
    if url.scheme == "rediss" and "ssl_cert_reqs" not in query:  # or Celery would trust any certificate
        return f"{redis_url}{'&' if url.query else '?'}ssl_cert_reqs=required"
    return redis_url


class Announcer:
    """Sends messages from a thread, so that no caller waits for Redis."""

    def __init__(self, celery: Celery) -> None:
        self._celery = celery
        self._unsent: queue.Queue[int] = queue.Queue(100)
        self._is_closed = False
        threading.Thread(target=self._send, name="obligor-announcer", daemon=True).start()

    def announce(self, chunks: int) -> None:
        with suppress(queue.Full):
            self._unsent.put_nowait(chunks)

    def close(self) -> None:
        self._is_closed = True
        self.announce(0)

    def _send(self) -> None:
        while (count := self._unsent.get()) and not self._is_closed:
            try:
                with self._celery.connection_for_write(transport_options={"max_retries": 0}) as connection:
                    waiting = connection.default_channel.queue_declare(_QUEUE).message_count
                    for _ in range(min(count, _MOST_MESSAGES - waiting)):
                        self._celery.send_task(WORK, connection=connection, ignore_result=True)
            except Exception as error:
                log.warning(
                    "Redis took no message (%s). Workers will find the job in the database.", type(error).__name__
                )
