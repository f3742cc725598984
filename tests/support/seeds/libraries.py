"""Fragility libraries."""

from tests.support import libraries, local
from tests.support.seeds import cases


def readers():
    nrml = [libraries.NRML, *cases("nrml_*"), libraries.many(libraries.NRML, 200)]
    tables = [libraries.CSV, *cases("pelicun_*"), libraries.many(libraries.CSV, 300)]
    ours = [local.library_from(text)[0].model_dump_json() for text in (tables[0], tables[-1])]
    files = {"nrml": nrml, "library csv": tables, "library json": ours}
    return {name: (local.library_from, each) for name, each in files.items()}
