"""For Celery's own tools, as in `celery --app app.cli.monitoring inspect active`."""

import sys

from app.settings import Settings
from services.jobs.broker import Broker

_settings = Settings()
_url = _settings.resolved_broker_url or sys.exit("Set OBLIGOR_REDIS_URL or OBLIGOR_BROKER_URL, as for a worker.")
celery = Broker(_url, _settings.redis_prefix).celery
