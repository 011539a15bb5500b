"""Health checks for containers: `python -m app.probe server [PORT]` or `python -m app.probe worker`.

Exits with 0 if all is well, else with 1 and a line that says why.
"""

import http.client
import sys
from contextlib import closing


def check_server(port: int) -> None:
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=8)) as connection:
        connection.request("GET", "/ready")
        response = connection.getresponse()
        if response.status != 200:
            sys.exit(response.read().decode())


def check_worker() -> None:
    """A worker listens on no port, and its container ends with it. What can go wrong is its way to the other two."""
    from app.settings import Settings
    from db.database import Database
    from db.jobs.tables import Queue
    from services.jobs.broker import Broker

    settings = Settings()
    if (url := settings.resolved_broker_url) is None:
        sys.exit("Neither OBLIGOR_REDIS_URL nor OBLIGOR_BROKER_URL is set.")
    with closing(Database(settings.resolved_database_url)) as database:
        database.ping()
    with closing(Broker(url, settings.redis_prefix)) as broker:
        broker.length(Queue.JOBS)


def main(arguments: list[str]) -> None:
    try:
        match arguments:
            case ["server", *port]:
                check_server(int(port[0]) if port else 8000)
            case ["worker"]:
                check_worker()
            case _:
                sys.exit(__doc__)
    except Exception as error:  # Only its kind: its text may quote a URL.
        kind = type(error.__cause__ if type(error).__module__.startswith("kombu") and error.__cause__ else error)
        sys.exit(f"{kind.__module__}.{kind.__name__}")


if __name__ == "__main__":
    main(sys.argv[1:])
