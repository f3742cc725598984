"""Hazard imports. All the work is in the last step, so a set appears only as its job succeeds."""

from pathlib import Path
from tempfile import TemporaryDirectory

from quakerisk.formats.hazard.sets import read_hazard
from quakerisk.schemas.base import notes_from
from quakerisk.schemas.datasets import HazardImport
from quakerisk.store import hazard_sets
from quakerisk.worker.step import JobKind, Step


def store_set(step: Step) -> None:
    options = HazardImport.model_validate(step.job.options)
    uploads = {f"upload {index}": name for index, name in enumerate(step.job.files)}
    with TemporaryDirectory(prefix="quakerisk-") as folder:
        files = [
            (name, step.blobs.get_file(blob, Path(folder, blob))) for blob, name in uploads.items()
        ]
        found = read_hazard(files, options, step.settings)
    step.check()
    about: dict[str, object] = {
        "description": options.description,
        "vs30": found.vs30,
        "assumptions": [note.model_dump() for note in notes_from(found.assumptions)],
        "warnings": [note.model_dump() for note in notes_from(found.warnings)],
    }
    digest = hazard_sets.content_hash(found.nodes, found.measures, found.vs30)
    name, owner = options.name.lower(), step.job.owner
    row = hazard_sets.save(step.connection, owner, name, digest, found.nodes, found.measures, about)
    step.blobs.put("summary", hazard_sets.info_of(row).model_dump_json().encode())
    step.blobs.remove(*uploads)


KIND = JobKind(split=lambda step: [], compute=None, reduce=store_set)
