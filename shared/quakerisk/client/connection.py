"""Calls to a service as plain JSON, each tried again where that cannot do harm."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import Any, Self, TypeVar
from urllib.parse import urlsplit
from uuid import uuid4

import httpx

from quakerisk.client.errors import (
    PASSING,
    ApiError,
    JobError,
    ServiceAwayError,
    no_answer,
    not_quakerisk,
    refusal,
)
from quakerisk.errors import InputError

Json = dict[str, Any]
Result = TypeVar("Result")
OPEN = ("queued", "running")
_PATIENCE_SECONDS = 120  # for a service that is away in the middle of a job
_LONGEST_PAUSE = 60
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
# A POST here stores something. Any other only computes, and may be repeated.
_STORING = ("/v1/jobs/", "/v1/hazard-sets", "/v1/fragility-libraries")


def _may_repeat(request: httpx.Request) -> bool:
    stores = request.method == "POST" and any(path in request.url.path for path in _STORING)
    cancels = request.url.path.endswith("/cancel")
    return not stores or cancels or "Idempotency-Key" in request.headers


def _pause_asked(response: httpx.Response) -> float | None:
    asked = response.headers.get("Retry-After", "")
    return min(int(asked), _LONGEST_PAUSE) if asked.isascii() and asked.isdigit() else None


def _body(response: httpx.Response) -> Json:
    try:
        body: Json = json.loads(response.read() or b"{}")
    except ValueError:
        detail = not_quakerisk(response)
        raise ApiError(response.status_code, "unknown", response.reason_phrase, detail) from None
    return body


def once() -> dict[str, str]:
    """Return the header under which a submission makes one job, however often it is sent."""
    return {"Idempotency-Key": str(uuid4())}


class Connection:
    def __init__(
        self, url: str, key: str | None = None, *, timeout: float = 600, retries: int = 3
    ) -> None:
        """`timeout` is the longest silence in seconds; `retries` come after the first try."""
        key = (key or "").strip()
        if not (key.isascii() and key.isprintable()):
            raise InputError("the key holds characters that no key has; copy it again")
        try:
            parts = urlsplit(url)
            local = parts.hostname in ("127.0.0.1", "::1", "localhost")
            headers = {"Authorization": f"Bearer {key}"} if key else {}
            self._http = httpx.Client(
                base_url=url,
                # Compressing costs more time than it saves where nothing crosses a network.
                headers=headers | ({"Accept-Encoding": "identity"} if local else {}),
                timeout=httpx.Timeout(timeout, connect=min(timeout, 10)),
                trust_env=not local,
            )
        except (httpx.InvalidURL, ValueError):
            parts = urlsplit("")
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise InputError("the service's URL must be like http://localhost:8000")
        self.url, self._retries = str(self._http.base_url.copy_with(userinfo=b"")), retries

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def call(
        self, method: str, path: str, read: Callable[[httpx.Response], Result], **arguments: Any
    ) -> Result:
        """Return what `read` makes of the answer. An answer that breaks off is asked for again."""
        for tried in count():
            request, pause = self._http.build_request(method, path, **arguments), None
            error: ApiError
            try:
                response = self._http.send(request, stream=True)
                try:
                    if response.is_success:
                        return read(response)
                    error, pause = refusal(response), _pause_asked(response)
                finally:
                    response.close()
                again = error.status == 429 or (error.status in PASSING and _may_repeat(request))
            except httpx.HTTPError as cause:
                error = no_answer(self.url, cause)
                again = isinstance(cause, _NEVER_SENT) or _may_repeat(request)
            if not again or tried >= self._retries:
                break
            time.sleep(min(0.25 * 2**tried, _LONGEST_PAUSE) if pause is None else pause)
        raise error

    def json(self, method: str, path: str, **arguments: Any) -> Json:
        """Call any route. `arguments` are those of an httpx request, such as `json` or `params`."""
        return self.call(method, path, _body, **arguments)

    def upload(
        self, path: str, parts: Sequence[tuple[str, Path]], fields: Mapping[str, Any], **more: Any
    ) -> Json:
        """Send multipart: each file under its part's name, and the fields that are not empty."""
        texts = {
            name: (None, value if isinstance(value, str) else json.dumps(value))
            for name, value in fields.items()
            if value
        }
        with ExitStack() as stack:
            files = [(part, (p.name, stack.enter_context(p.open("rb")))) for part, p in parts]
            return self.json("POST", path, files=[*texts.items(), *files], **more)

    def submit(self, path: str, files: Sequence[Path], options: Json) -> Json:
        """Start a job on files."""
        parts = [("file", file) for file in files]
        return self.upload(path, parts, {"options": options}, headers=once())

    def wait(self, job: Json, show: Callable[[Json], None], timeout: float | None = None) -> Json:
        """Follow a job to its end, through short outages. Raise if it does not succeed."""
        started = heard = time.monotonic()
        while job["status"] in OPEN:
            show(job)
            if timeout is not None and time.monotonic() - started >= timeout:
                raise TimeoutError(f"job {job['id']} is still {job['status']} after {timeout:g} s")
            try:
                job = self.json("GET", job["links"]["self"], headers={"Prefer": "wait=1"})
                heard = time.monotonic()
            except ServiceAwayError:
                if time.monotonic() - heard > _PATIENCE_SECONDS:
                    raise
                time.sleep(1)
        show(job)
        if job["status"] != "succeeded":
            raise JobError(job["error"] or "the job was cancelled", job["id"])
        return job

    def download(self, path: str, target: Path, params: Mapping[str, Any] | None = None) -> None:
        """A file that was cut short never takes the target's name."""
        draft = target.with_name(f"{target.name}.part")

        def save(response: httpx.Response) -> None:
            with draft.open("wb") as file:
                file.writelines(response.iter_bytes())

        try:
            self.call("GET", path, save, params=params)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
