"""The command's client of the public API."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import httpx

from quakerisk.errors import InputError, QuakeriskError, UnavailableError

Json = dict[str, Any]
_PATIENCE_SECONDS = 120  # for a service that is away in the middle of a job


class Client:
    def __init__(self, url: str, key: str | None) -> None:
        headers = {"Authorization": f"Bearer {key.strip()}"} if key else {}
        try:
            local = urlsplit(url).hostname in ("127.0.0.1", "::1", "localhost")
            self._http = httpx.Client(
                base_url=url,
                headers=headers,
                timeout=httpx.Timeout(600, connect=10),
                trust_env=not local,
            )
        except (httpx.InvalidURL, ValueError) as error:
            raise InputError(f"--url or the key cannot be used: {error}") from None

    @contextmanager
    def _call(self, method: str, path: str, **arguments: Any) -> Iterator[httpx.Response]:
        try:
            with self._http.stream(method, path, **arguments) as response:
                if not response.is_success:
                    raise _refusal(response)
                yield response
        except httpx.HTTPError as error:
            raise UnavailableError(f"no answer from {self._http.base_url}: {error}") from None

    def json(self, method: str, path: str, **arguments: Any) -> Json:
        with self._call(method, path, **arguments) as response:
            body: Json = json.loads(response.read() or b"{}")
            return body

    def submit(self, path: str, files: Sequence[Path], options: Json) -> Json:
        with ExitStack() as stack:
            parts = [("file", (file.name, stack.enter_context(file.open("rb")))) for file in files]
            data = {"options": json.dumps(options)} if options else {}
            return self.json("POST", path, files=parts, data=data)

    def wait(self, job: Json, show: Callable[[Json], None]) -> Json:
        """Follow a job to its end, through short outages. Raise if it does not succeed."""
        heard = time.monotonic()
        while job["status"] in ("queued", "running"):
            show(job)
            try:
                job = self.json("GET", job["links"]["self"], headers={"Prefer": "wait=1"})
                heard = time.monotonic()
            except UnavailableError:
                if time.monotonic() - heard > _PATIENCE_SECONDS:
                    raise
                time.sleep(1)
        if job["status"] != "succeeded":
            raise QuakeriskError(job["error"] or "the job was cancelled")
        show(job)
        return job

    def download(self, path: str, target: Path) -> None:
        """A file that was cut short never takes the target's name."""
        draft = target.with_name(f"{target.name}.part")
        with self._call("GET", path) as response, draft.open("wb") as file:
            file.writelines(response.iter_bytes())
        draft.replace(target)


def _refusal(response: httpx.Response) -> QuakeriskError:
    try:
        errors = json.loads(response.read())["errors"]
        message = "\n".join(": ".join(filter(None, (e["field"], e["message"]))) for e in errors)
    except (ValueError, LookupError, TypeError):
        message = f"HTTP {response.status_code} from {response.url}; is that a quakerisk service?"
    if response.status_code == 401:
        message += "\nGive this command a key with --key, or in QUAKERISK_KEY."
    passing = response.status_code in (429, 502, 503, 504)
    return UnavailableError(message) if passing else QuakeriskError(message)
