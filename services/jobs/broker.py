"""Celery on Redis or RabbitMQ. Each chunk is a task that names its job and its number.

A task's data stays in the database, which lets only one worker have a chunk, so a task that comes twice does no harm.
"""

import ssl
from collections.abc import Iterable
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import kombu
from celery import Celery

from db.jobs.tables import Queue
from db.jobs.tasks import Task
from services.operations.redis_urls import CeleryAddress, for_celery

RUN_CHUNK = "obligor.run_chunk"
_WAIT_SECONDS = 3
_LAST_RANK = 9


class Broker:
    """Its own connection is for one thread at a time. After an error, `close` it."""

    def __init__(self, url: str, prefix: str) -> None:
        self._is_amqp = url.startswith("amqp")
        # On Redis, the transport puts the prefix before every key.
        self._prefix = f"{prefix}." if self._is_amqp else ""
        self._connection: Any = None
        self.celery = Celery("obligor", set_as_current=False)
        self._queues = {queue: self._declaration(queue) for queue in Queue}
        address = _on_rabbitmq(url) if self._is_amqp else _on_redis(url, prefix)
        self.celery.conf.update(
            # These two, unlike broker_url, outrank a CELERY_BROKER_URL that is meant for another program.
            broker_read_url=address.url,
            broker_write_url=address.url,
            broker_transport_options=address.transport_options,
            broker_use_ssl=address.tls or False,
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            broker_channel_error_retry=True,
            accept_content=["json"],
            control_exchange=f"{self._prefix}celery",
            event_exchange=f"{self._prefix}celeryev",
            task_queues=list(self._queues.values()),
            task_default_queue=self.name_of(Queue.JOBS),
            task_ignore_result=True,
            task_publish_retry=False,
            # A worker holds no more tasks than it is running, so none waits behind a long one.
            task_acks_late=True,
            worker_prefetch_multiplier=1,
            worker_enable_prefetch_count_reduction=False,
            worker_cancel_long_running_tasks_on_connection_loss=False,
        )

    def name_of(self, queue: Queue) -> str:
        return self._prefix + queue

    def length(self, queue: Queue) -> int:
        declared = self._queues[queue](self._connected().default_channel)
        return int(declared.queue_declare().message_count)

    def send(self, tasks: Iterable[Task]) -> None:
        producer = kombu.Producer(self._connected().default_channel)
        for task in tasks:
            # A job's first chunks go before the later ones of others, so a small job does not wait for a large one.
            rank = min(task.position.bit_length(), _LAST_RANK)
            self.celery.send_task(
                RUN_CHUNK,
                (task.job_id, task.position + 1),
                task_id=f"{task.job_id}-{task.position + 1}",
                queue=self.name_of(task.queue),
                priority=_LAST_RANK - rank if self._is_amqp else rank,  # the two count in opposite directions
                producer=producer,
                ignore_result=True,
            )

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            with suppress(Exception):
                connection.collect(socket_timeout=1)

    def _connected(self) -> Any:
        if self._connection is None:
            limits = {"max_retries": 0, "read_timeout": _WAIT_SECONDS, "write_timeout": _WAIT_SECONDS}
            self._connection = self.celery.connection_for_write(connect_timeout=_WAIT_SECONDS, transport_options=limits)
        return self._connection

    def _declaration(self, queue: Queue) -> Any:
        name = self.name_of(queue)
        return kombu.Queue(name, kombu.Exchange(""), name, max_priority=_LAST_RANK if self._is_amqp else None)


def _on_redis(url: str, prefix: str) -> CeleryAddress:
    address = for_celery(url)
    options = {
        "global_keyprefix": f"{prefix}:",
        "priority_steps": list(range(_LAST_RANK + 1)),
        "sep": ":",
        "socket_timeout": _WAIT_SECONDS,
        "socket_connect_timeout": _WAIT_SECONDS,
        "socket_keepalive": True,
    }
    return address._replace(transport_options=options | address.transport_options)


def _on_rabbitmq(url: str) -> CeleryAddress:
    # Left to itself, Celery would trust any certificate.
    tls = {"cert_reqs": ssl.CERT_REQUIRED, "server_hostname": urlsplit(url).hostname}
    return CeleryAddress(url, {}, tls if url.startswith("amqps") else None)
