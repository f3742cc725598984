"""A fragility library as stored: the JSON that it could be uploaded as."""

from hashlib import sha256

from sqlalchemy import Connection

from quakerisk.inputs.library import Library
from quakerisk.schemas.assessment import DataVersion
from quakerisk.schemas.base import notes_from
from quakerisk.schemas.datasets import LibraryInfo
from quakerisk.schemas.fragility import FragilityLibrary
from quakerisk.store import datasets
from quakerisk.store.datasets import DatasetRow


def content_hash(library: FragilityLibrary) -> str:
    return sha256(library.model_dump_json(include={"functions"}).encode()).hexdigest()


def save(
    connection: Connection, owner: str, library: FragilityLibrary, warnings: dict[str, str]
) -> DatasetRow:
    info = {
        "description": library.description,
        "functions": [function.id for function in library.functions],
        "warnings": [note.model_dump() for note in notes_from(warnings)],
    }
    parts = [("library", 0, library.model_dump_json().encode())]
    name, digest = library.name.lower(), content_hash(library)
    return datasets.add(connection, "library", owner, name, digest, info, parts)


def info_of(row: DatasetRow) -> LibraryInfo:
    return LibraryInfo.model_validate(datasets.described(row))


def load(connection: Connection, dataset_id: int) -> Library:
    row = datasets.get(connection, dataset_id)
    (text,) = datasets.parts_of(connection, dataset_id, "library")
    origin = DataVersion(name=row.name, version=row.version, hash=row.hash)
    return Library(origin, FragilityLibrary.model_validate_json(text))
