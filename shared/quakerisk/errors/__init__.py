"""The failures that quakerisk reports to its users. Each carries its HTTP status."""

from collections.abc import Sequence
from typing import ClassVar


class QuakeriskError(Exception):
    """A failure whose message names the cause and the mend."""

    status: ClassVar[int] = 500

    def __init__(
        self, message: str, *, field: str | None = None, more: Sequence[tuple[str, str]] = ()
    ) -> None:
        """`field` is the request field at fault; `more` holds further (field, message) pairs."""
        super().__init__(message)
        self.message = message
        self.field = field
        self.more = tuple(more)

    @property
    def described(self) -> str:
        """The message with its field, for where there is room for one line only."""
        return f"{self.field}: {self.message}" if self.field else self.message


class InputError(QuakeriskError, ValueError):
    """The input cannot be used. A ValueError, so that pydantic validators may raise it."""

    status = 422


class NotFoundError(QuakeriskError):
    status = 404


class ConflictError(QuakeriskError):
    status = 409


class TooLargeError(QuakeriskError):
    status = 413


class UnavailableError(QuakeriskError):
    """Something that the request depends on is away; a later try may work."""

    status = 503


class TooManyError(QuakeriskError):
    status = 429

    def __init__(self, message: str, retry_after: int = 5) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class UnauthorizedError(QuakeriskError):
    status = 401


class ForbiddenError(QuakeriskError):
    status = 403
