"""Every way in which a call can be refused. The routes turn these into problem documents."""

import difflib
from collections.abc import Iterable, Sequence
from typing import ClassVar

from schemas.problem import FieldError

MAX_ERRORS = 100


class ObligorError(Exception):
    status: ClassVar[int] = 500
    code = "internal_error"

    def __init__(
        self, detail: str, *, field: str | None = None, errors: Sequence[FieldError] = (), code: str | None = None
    ) -> None:
        super().__init__(detail)
        self.detail = detail
        self.errors = list(errors[:MAX_ERRORS]) or ([FieldError(field=field, message=detail)] if field else [])
        self.code = code or self.code


class InvalidInput(ObligorError):
    """Bad input, or inputs with no solution; `code` says which."""

    status = 422
    code = "invalid_input"

    @classmethod
    def listing(cls, errors: Sequence[FieldError], total: int | None = None) -> "InvalidInput":
        """One error for several faults, of which `errors` may be only the first."""
        shown = [error.message if error.row is None else f"Row {error.row}: {error.message}" for error in errors[:3]]
        more = (total or len(errors)) - len(shown)
        return cls(" ".join(shown) + (f" And {more:,} more." if more else ""), errors=errors)


class UnreadableTable(InvalidInput):
    code = "unreadable_table"


class AmbiguousTable(InvalidInput):
    code = "ambiguous_table"


class Unauthorized(ObligorError):
    """The API key is missing or wrong."""

    status = 401
    code = "unauthorized"


class Forbidden(ObligorError):
    """The key is read-only, or the call comes under a host name or from a web page that is not allowed."""

    status = 403
    code = "forbidden"


class NotFound(ObligorError):
    """There is no such thing."""

    status = 404
    code = "not_found"


class NotAcceptable(ObligorError):
    """None of the formats in `Accept` can be given."""

    status = 406
    code = "not_acceptable"


class TimedOut(ObligorError):
    """The request stopped arriving."""

    status = 408
    code = "request_timeout"


class Conflict(ObligorError):
    """The call does not fit the state of what it names."""

    status = 409
    code = "conflict"


class Gone(ObligorError):
    """It has been erased."""

    status = 410
    code = "gone"


class TooLarge(ObligorError):
    """The call is past a size limit."""

    status = 413
    code = "too_large"


class UnsupportedMedia(ObligorError):
    """The body's format is not one that can be read."""

    status = 415
    code = "unsupported_media_type"


class HeadersTooLarge(ObligorError):
    """The request's headers are past their limit."""

    status = 431
    code = "headers_too_large"


class Unavailable(ObligorError):
    """The service cannot take this call now; try again after `Retry-After` seconds."""

    status = 503
    code = "unavailable"


def suggestion(name: str, known: Iterable[str], *, or_all: bool = True) -> str:
    """A sentence that offers the nearest known name, or all of them."""
    names = list(known)
    if nearest := difflib.get_close_matches(name[:100].lower(), names, n=1, cutoff=0.5):
        return f"Did you mean {nearest[0]}?"
    if not or_all:
        return ""
    return f"Choose from {', '.join(names)}." if names else "This call takes none."
