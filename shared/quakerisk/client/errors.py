"""What the client raises."""

from collections.abc import Sequence
from typing import NamedTuple

import httpx

from quakerisk.errors import QuakeriskError, UnavailableError

PASSING = (429, 502, 503, 504)


class FieldError(NamedTuple):
    field: str | None
    message: str


class ApiError(QuakeriskError):
    """The service's refusal, with the fields of its problem. Act on `code`; words may change."""

    def __init__(
        self,
        status: int,
        code: str,
        title: str,
        detail: str,
        errors: Sequence[FieldError] = (),
        request_id: str | None = None,
    ) -> None:
        lines = (": ".join(filter(None, error)) for error in errors)
        super().__init__("\n".join(lines) or detail)
        # The service's own errors fix these for each class. Here they are whatever it sent.
        vars(self).update(status=status, code=code)
        self.title, self.detail = title, detail
        self.errors, self.request_id = list(errors), request_id
        self.field = errors[0].field if errors else None

    @property
    def described(self) -> str:
        return self.message

    def __reduce__(self) -> tuple[object, ...]:
        """Let it cross to another process, as from a pool of them."""
        fields = (self.status, self.code, self.title, self.detail, self.errors, self.request_id)
        return type(self), fields


class ServiceAwayError(ApiError, UnavailableError):
    """The service is busy or away, and stayed so through every retry. No answer is status 0."""


class JobError(QuakeriskError):
    """A job failed or was cancelled. `job_id` finds it again."""

    def __init__(self, message: str, job_id: str = "") -> None:
        super().__init__(message)
        self.job_id = job_id


def no_answer(url: object, cause: httpx.HTTPError) -> ServiceAwayError:
    detail = f"no answer from {url}: {str(cause) or 'it took too long'}"
    return ServiceAwayError(0, "no_answer", "No Answer", detail)


def not_quakerisk(response: httpx.Response) -> str:
    address = response.url.copy_with(userinfo=b"", query=None)
    return f"HTTP {response.status_code} from {address}; is that a quakerisk service?"


def refusal(response: httpx.Response) -> ApiError:
    """Read an error's problem. A proxy's own error page has none."""
    response.read()
    try:
        problem = response.json()
        errors = [FieldError(each["field"], each["message"]) for each in problem["errors"]]
        code, title, detail = problem.get("code", "unknown"), problem["title"], problem["detail"]
    except (ValueError, LookupError, TypeError):
        code, title, detail, errors = "unknown", response.reason_phrase, not_quakerisk(response), []
    kind = ServiceAwayError if response.status_code in PASSING else ApiError
    request_id = response.headers.get("X-Request-ID")
    return kind(response.status_code, code, title, detail, errors, request_id)
