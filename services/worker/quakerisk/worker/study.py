"""Risk studies and maps."""

import json
from functools import lru_cache, partial

from quakerisk.batches.study import ORDERS, Study, assess_cells, summarise_study
from quakerisk.schemas.studies import StudyRequest
from quakerisk.store import results
from quakerisk.worker.step import JobKind, Step


@lru_cache(maxsize=1)  # every step of a job needs it, and many sites' curves are slow to check
def _parsed(request: bytes) -> StudyRequest:
    return StudyRequest.model_validate_json(request)


def _study(step: Step) -> Study:
    request = _parsed(step.blobs.get("request"))
    return Study.of(request, step.data.pinned_libraries(step.job.pins))


def split(step: Step) -> list[int]:
    study = _study(step)
    chunks = list(study.chunks(step.settings.chunk_rows))
    step.blobs.put("starts", json.dumps([*(chunk.start for chunk in chunks), study.cells]).encode())
    step.fetch_hazard(study.places())
    return [len(chunk) for chunk in chunks]


def compute(step: Step) -> None:
    start, stop = json.loads(step.blobs.get("starts"))[step.index : step.index + 2]
    computed = assess_cells(_study(step), range(start, stop), step.data.pinned(step.job.pins))
    results.put_chunk(step.blobs, step.index, computed)


def reduce(step: Step) -> None:
    summary = partial(summarise_study, _study(step), step.blobs.tables("tally"))
    results.finish(step.blobs, summary, results.read_keys(step.blobs), ORDERS)


KIND = JobKind(split, compute, reduce)
