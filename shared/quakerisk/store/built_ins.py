"""Load what ships in the package into Postgres, where it is stored like anyone's data."""

from sqlalchemy import Connection

from quakerisk.catalog.ground import BUILT_IN_HAZARDS
from quakerisk.catalog.libraries import BUILT_IN_LIBRARIES
from quakerisk.inputs import built_in
from quakerisk.store import datasets, hazard_sets, libraries
from quakerisk.store.database import lock
from quakerisk.store.datasets import BUILT_IN


def load_built_ins(connection: Connection) -> None:
    """Store each one that is missing, or that this release has corrected, as a new version."""
    lock(connection, "built-ins")
    kinds: tuple[datasets.Kind, ...] = ("hazard", "library")
    rows = (row for kind in kinds for row in datasets.visible(connection, kind, BUILT_IN))
    stored = {(row.name, row.hash) for row in rows}
    for origin in map(built_in.hazard_origin, BUILT_IN_HAZARDS):
        if (origin.name, origin.hash) not in stored:
            hazard_sets.save_built_in(connection, origin)
    for name in BUILT_IN_LIBRARIES:
        library = built_in.library(name)
        if (name, libraries.content_hash(library)) not in stored:
            libraries.save(connection, BUILT_IN, library, {})
