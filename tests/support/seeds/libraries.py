"""Fragility libraries."""

from tests.support import libraries, local
from tests.support.seeds import cases


def readers():
    nrml = [libraries.NRML, libraries.OLD_NRML, libraries.OLD_VULNERABILITY, libraries.MASSES]
    tables = [libraries.CSV, libraries.many(libraries.CSV, 300)]
    pelicun = cases("pelicun_*")
    files = {
        "nrml": [*nrml, *cases("nrml_*"), *(libraries.many(text, 320) for text in nrml)],
        "library csv": tables,
        "pelicun": [*pelicun, libraries.many(pelicun[0].decode(), 800)],
        "library json": [local.library_from(text)[0].model_dump_json() for text in tables],
    }
    return {name: (local.library_from, each) for name, each in files.items()}
