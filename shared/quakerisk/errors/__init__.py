"""The failures that quakerisk reports to its users. Each carries its HTTP status and its code."""

from collections.abc import Sequence
from typing import ClassVar, Literal

# Programs act on these, so a code is never renamed. docs/api.md says what each means.
Code = Literal[
    "unauthorized",
    "forbidden",
    "not_found",
    "method_not_allowed",
    "request_timeout",
    "conflict",
    "job_not_finished",
    "job_failed",
    "job_cancelled",
    "too_large",
    "invalid_input",
    "idempotency_key_reused",
    "too_many_requests",
    "too_many_open_jobs",
    "too_many_transfers",
    "internal_error",
    "unavailable",
    "disk_full",
]


class QuakeriskError(Exception):
    """A failure whose message names the cause and the mend."""

    status: ClassVar[int] = 500
    code: Code = "internal_error"

    def __init__(
        self,
        message: str,
        *,
        field: str | None = None,
        more: Sequence[tuple[str, str]] = (),
        code: Code | None = None,
    ) -> None:
        """`field` is the request field at fault; `more` holds further (field, message) pairs.

        `code` is for a failure that a program would treat unlike the others of its class.
        """
        super().__init__(message)
        self.message = message
        self.field = field
        self.more = tuple(more)
        self.code = code or self.code

    @property
    def described(self) -> str:
        """The message with its field, for where there is room for one line only."""
        return f"{self.field}: {self.message}" if self.field else self.message


class InputError(QuakeriskError, ValueError):
    """The input cannot be used. A ValueError, so that pydantic validators may raise it."""

    status = 422
    code = "invalid_input"


class NotFoundError(QuakeriskError):
    status = 404
    code = "not_found"


class StalledError(QuakeriskError):
    status = 408
    code = "request_timeout"


class ConflictError(QuakeriskError):
    status = 409
    code = "conflict"


class TooLargeError(QuakeriskError):
    status = 413
    code = "too_large"


class UnavailableError(QuakeriskError):
    """Something that the request depends on is away; a later try may work."""

    status = 503
    code = "unavailable"


class TooManyError(QuakeriskError):
    status = 429
    code = "too_many_requests"

    def __init__(self, message: str, retry_after: int = 5, *, code: Code | None = None) -> None:
        super().__init__(message, code=code)
        self.retry_after = retry_after


class UnauthorizedError(QuakeriskError):
    status = 401
    code = "unauthorized"


class ForbiddenError(QuakeriskError):
    status = 403
    code = "forbidden"
