"""Start a job of any kind, and answer for one, at once or after a wait."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from hashlib import sha256
from typing import Annotated, Any

from anyio import to_thread
from fastapi import Depends, Header, Query, Request, Response
from pydantic import Field

from quakerisk import logs
from quakerisk.api.service import Caller, TheCaller
from quakerisk.api.uploads import UNNAMED
from quakerisk.errors import InputError
from quakerisk.schemas import base
from quakerisk.schemas.jobs import OPEN, Job, JobName, Kind, Progress
from quakerisk.store import jobs, ledger, room
from quakerisk.store.blobs import Blobs
from quakerisk.store.jobs import JobRow, NewJob

Prefer = Annotated[
    str | None, Header(description="`wait=N` holds the answer until the job ends or N seconds pass")
]
_LINKS = {
    "portfolio": ("summary", "columns", "results", "download", "report", "cancel"),
    "risk-integral": ("summary", "results", "download", "report", "cancel"),
    "hazard-import": ("summary", "cancel"),
    "earthquake": ("summary", "columns", "results", "download", "report", "cancel"),
}


def job_of(row: JobRow) -> Job:
    address = f"/v1/jobs/{row.id}"
    return Job.model_validate(
        {
            **row._asdict(),
            "files": [name for name in row.files if name != UNNAMED],
            "progress": Progress(done=row.done, total=row.total),
            "links": {"self": address} | {name: f"{address}/{name}" for name in _LINKS[row.kind]},
        }
    )


async def job_after_wait(
    caller: Caller, job_id: str, prefer: str | None, response: Response
) -> Job:
    service = caller.service

    def read() -> Job:
        with service.engine.connect() as connection:
            return job_of(jobs.get(connection, caller.owner, job_id))

    asked = re.search(r'\bwait\s*=\s*"?([0-9]{1,9})', prefer or "", re.I)
    seconds = min(int(asked[1]) if asked else 0, service.settings.max_wait_seconds)
    job = await to_thread.run_sync(read)
    if job.status in OPEN and seconds:
        ended = await service.watcher.ended(job.id, seconds, caller.receive)
        job = job_of(ended) if ended else await to_thread.run_sync(read)
    if job.status in OPEN:
        response.headers["Retry-After"] = "1"
    if asked:
        response.headers["Preference-Applied"] = f"wait={seconds}"
    return job


class SubmissionQuery(base.Request):
    name: JobName | None = Field(None, description="For you to know the job by")


class UploadQuery(SubmissionQuery):
    options: str | None = Field(None, description="The options as JSON, beside a raw file")
    file_name: str | None = Field(None, description="The name of a raw file, kept with the job")


NameQuery = Annotated[SubmissionQuery, Query()]


def one_name(*given: str | None) -> str | None:
    """Return a job's name, from the places where it may have come."""
    names = {base.parse(SubmissionQuery, {"name": name}).name for name in given} - {None}
    if len(names) > 1:
        raise InputError("it is given twice; keep one", field="name")
    return next(iter(names), None)


@dataclass(frozen=True)
class Prepared:
    """A job that has passed its checks. `store` writes its input. `name` is from its body."""

    options: dict[str, Any]
    pins: dict[str, Any]
    store: Callable[[Blobs], None]
    files: tuple[str, ...] = ()
    name: str | None = None


@dataclass
class Submitter:
    caller: TheCaller
    request: Request
    response: Response
    prefer: Prefer = None
    idempotency_key: Annotated[
        str | None,
        Header(
            pattern=r"^[ -~]{1,255}$", description="The same key and body give the first job again"
        ),
    ] = None

    async def check_room(self) -> None:
        """Refuse before a large upload is read. A repeat under an idempotency key needs no room."""
        service = self.caller.service

        def check() -> None:
            with service.engine.connect() as connection:
                jobs.check_room(connection, self.caller.owner, service.settings.max_open_jobs)

        if self.idempotency_key is None:
            await to_thread.run_sync(check)

    async def start(
        self,
        kind: Kind,
        identity: Callable[[], object],
        prepare: Callable[[], Prepared],
        name: str | None = None,
    ) -> str:
        """Store a job and announce it. `identity` gives what makes two submissions the same."""
        job_id = await self.caller.run_heavy(lambda: self._start(kind, identity, prepare, name))
        self.request.scope["job_id"] = job_id
        return job_id

    def _start(
        self,
        kind: Kind,
        identity: Callable[[], object],
        prepare: Callable[[], Prepared],
        name: str | None,
    ) -> str:
        service, owner, key = self.caller.service, self.caller.owner, self.idempotency_key
        fingerprint = ""
        if key:
            same = [kind, identity(), name] if name else [kind, identity()]
            fingerprint = sha256(json.dumps(same, sort_keys=True).encode()).hexdigest()
        with service.engine.connect() as connection:
            if first := jobs.earlier(connection, owner, key, fingerprint):
                return first
        room.check(service.engine, service.settings, 0)
        job = prepare()
        new = NewJob(
            owner,
            kind,
            job.options,
            fingerprint,
            key,
            logs.request_id.get(),
            job.pins,
            list(job.files),
            one_name(name, job.name),
        )
        with service.engine.begin() as connection:
            job_id, is_new = jobs.create(connection, new, service.settings.max_open_jobs)
            if is_new:
                job.store(Blobs(connection, job_id))
        if is_new:
            service.broker.wake([(job_id, ledger.SPLIT)])
        return job_id

    async def answer(self, job_id: str) -> Job:
        job = await job_after_wait(self.caller, job_id, self.prefer, self.response)
        self.response.headers.update({"Location": job.links["self"], "Retry-After": "1"})
        return job


TheSubmitter = Annotated[Submitter, Depends()]
