"""What a job's code is given for one chunk, and what each kind of job provides."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from threading import Event

import numpy as np
from sqlalchemy import Connection

from quakerisk.engine.arrays import Floats
from quakerisk.settings import Settings
from quakerisk.sources import DataSources
from quakerisk.store.blobs import Blobs
from quakerisk.store.jobs import JobRow
from quakerisk.store.ledger import LostClaimError
from quakerisk.worker.stopping import is_told


def check_wanted(lost: Event) -> None:
    if lost.is_set() or is_told():
        raise LostClaimError


@dataclass(frozen=True)
class Step:
    """What is written through `connection` commits with the chunk's done flag, or not at all."""

    job: JobRow
    index: int
    connection: Connection
    blobs: Blobs
    data: DataSources
    settings: Settings
    lost: Event

    def check(self) -> None:
        """Stop long work early if the job was cancelled."""
        check_wanted(self.lost)

    def fetch_hazard(self, places: Iterable[tuple[Floats, Floats]]) -> None:
        """Get all of a job's hazard from the USGS service, or refuse before the first call."""
        usgs = self.data.usgs
        if usgs is not None and self.job.pins["hazard"] is None:
            nodes = np.unique(np.concatenate([usgs.nodes_around(*place) for place in places]))
            for node in usgs.missing(nodes):
                self.check()
                usgs.fetch(node, self.check)


@dataclass(frozen=True)
class JobKind:
    """`split` returns the number of rows in each chunk that is to be computed."""

    split: Callable[[Step], Sequence[int]]
    compute: Callable[[Step], None] | None
    reduce: Callable[[Step], None]
