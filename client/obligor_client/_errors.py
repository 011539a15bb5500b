"""The service's problem documents, as exceptions."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx

from obligor_client.types import FieldError


class ObligorError(Exception):
    """A call that gave no answer. Programs should read `code`, and `detail` says what to change."""

    def __init__(
        self,
        detail: str,
        code: str,
        status: int | None = None,
        errors: Sequence[FieldError] = (),
        request_id: str | None = None,
        retry_after: float | None = None,
    ) -> None:
        super().__init__(detail, code)  # both, or it could not be unpickled
        self.detail = detail
        self.code = code
        self.status = status
        self.errors = list(errors)
        self.request_id = request_id
        self.retry_after = retry_after

    def __str__(self) -> str:
        return f"{self.detail} [{self.code}]"

    @property
    def fields(self) -> list[str]:
        """The fields, columns or options at fault. `errors` has each one's message and row."""
        return list(dict.fromkeys(error["field"] for error in self.errors if error["field"]))


class InvalidInput(ObligorError):
    """Bad input, or inputs with no solution."""


class Unauthorized(ObligorError):
    """The API key is missing or wrong, or may not make this call."""


class NotFound(ObligorError):
    """There is no such firm, job or route."""


class Unavailable(ObligorError):
    """The service is busy or cannot be reached, and waiting did not help."""


_KINDS: dict[int, type[ObligorError]] = {401: Unauthorized, 403: Unauthorized, 404: NotFound, 422: InvalidInput}
_KINDS |= dict.fromkeys((429, 502, 503, 504), Unavailable)


def error_of(response: httpx.Response) -> ObligorError:
    kind, status = _KINDS.get(response.status_code, ObligorError), response.status_code
    more = response.headers.get("x-request-id"), _seconds(response.headers.get("retry-after", ""))
    try:
        problem = response.json()
        return kind(problem["detail"], problem["code"], status, problem["errors"], *more)
    except (ValueError, TypeError, KeyError):
        detail = f"The server answered {status} {response.reason_phrase}, but not as Obligor does. Check the URL."
        return kind(detail, "unexpected_answer", status, (), *more)


def _seconds(retry_after: str) -> float | None:
    if retry_after.isdecimal():
        return float(retry_after)
    with suppress(ValueError):  # A proxy may give a date instead.
        moment = parsedate_to_datetime(retry_after)
        return max(0.0, (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds())
    return None
