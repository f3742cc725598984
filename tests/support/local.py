"""The product's computing code in this process, on the built-in data, with no servers."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from quakerisk.assess.answers import assess_one
from quakerisk.assess.pipeline import Sources
from quakerisk.assess.scenarios import run_scenarios
from quakerisk.batches.portfolio import assess_chunk
from quakerisk.batches.study import Study, assess_cells, summarise_study
from quakerisk.batches.summary import summarise
from quakerisk.catalog.libraries import BUILT_IN_LIBRARIES
from quakerisk.errors import InputError
from quakerisk.formats.downloads.writers import stackable
from quakerisk.formats.hazard.sets import read_hazard
from quakerisk.formats.libraries.reader import read_library
from quakerisk.formats.portfolios.planner import Planner
from quakerisk.formats.portfolios.reader import inspect, read_table
from quakerisk.formats.portfolios.rows import read_rows
from quakerisk.formats.tables.table import in_chunks
from quakerisk.formats.tables.upload import opened
from quakerisk.inputs import built_in
from quakerisk.inputs.hazard import HazardSet, InlineHazard
from quakerisk.inputs.library import Function, Library
from quakerisk.schemas.assessment import AssessmentRequest, DataVersion, ScenarioRequest
from quakerisk.schemas.base import parse
from quakerisk.schemas.datasets import HazardImport, LibraryUpload
from quakerisk.schemas.studies import StudyRequest
from quakerisk.settings import Settings

SHOP = {
    **{"lat": 47.6, "lon": -122.33, "building_type": "URM", "stories": 2, "year_built": 1925},
    **{"site_class": "D", "occupancy": "COM1", "replacement_value": 2e6, "floor_area": 8000},
    "occupants": 20,
}
CURVE = {
    "imt": "SA(1.0)",
    "levels": [0.003, 0.01, 0.1, 0.3, 1.0, 3.0, 8.0],
    "rates": [0.2, 0.05, 0.004, 0.0007, 0.00006, 1e-6, 1e-9],
}
FRAME = {"imt": "SA(1.0)", "states": [{"name": "collapse", "median": 0.75, "beta": 0.5}]}


@cache
def library(name):
    if name not in BUILT_IN_LIBRARIES:
        raise InputError(f"there is no fragility library {name!r}", field="options.library")
    return Library(DataVersion(name=name, version=1, hash=""), built_in.library(name))


def _sources(request, hazard_set=None):
    stored = hazard_set or built_in.hazard_set(request.options.hazard_set)
    hazard = InlineHazard(request.hazard) if request.hazard else stored
    return Sources(hazard, library, request.fragility and Function.inline(request.fragility))


def assess(building, hazard=None, fragility=None, on=None, **options):
    body = {"building": building, "hazard": hazard, "fragility": fragility, "options": options}
    request = parse(AssessmentRequest, body)
    return assess_one(request.building, _sources(request, on), request.options).model_dump()


def scenarios(building, levels, fragility=None, **options):
    body = {"building": building, "levels": levels, "fragility": fragility, "options": options}
    request = parse(ScenarioRequest, body)
    return run_scenarios(request, _sources(request)).model_dump()


def codes(answer, kind="warnings"):
    return {note["code"] for note in answer[kind]}


def _as_file(content, folder, name="file"):
    if isinstance(content, Path):
        return content
    path = Path(folder, name)
    if isinstance(content, pl.DataFrame):
        content = content.write_csv()
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def _stacked(computed):
    return pl.concat([pl.DataFrame(stackable(each.results)) for each in computed])


def portfolio(content, chunk_rows=25_000, on=None, settings=None, **options):
    """Read and assess a file as a job does. Return its rows and its summary."""
    settings = settings or Settings()
    with TemporaryDirectory() as folder:
        path = _as_file(content, folder)
        options = inspect(path, options or None, settings).options
        with opened(path, settings, options.encoding) as source:
            planner = Planner(read_table(source, options, settings), options, settings.max_rows)
            chunks = list(in_chunks(planner.rows(), chunk_rows, 1 << 26))
    sources = Sources(on or built_in.hazard_set(options.hazard_set), library)
    plan, computed = planner.plan(), []
    for rows in (read_rows(chunk, plan, options) for chunk in chunks):
        arguments = (rows.buildings, rows.lines, rows.ids, rows.carried, sources, options)
        computed.append(assess_chunk(*arguments, rows.notes))
    keys, columns = pl.concat([c.keys for c in computed]), [c.reading() for c in plan.columns]
    summary = summarise([c.tally for c in computed], keys, options, columns, plan.reading)
    return _stacked(computed), summary.model_dump()


def figures(rows):
    """Return a portfolio's results without the user's own columns or the line numbers."""
    first = rows.columns.index("governing_collapse_rate")
    return rows.select("id", "status", "error", "assumptions", "warnings", *rows.columns[first:])


def study(chunk_rows=25_000, on=None, **body):
    each = Study.of(parse(StudyRequest, body), library)
    sources = Sources(on or built_in.hazard_set(each.request.options.hazard_set), library)
    computed = [assess_cells(each, cells, sources) for cells in each.chunks(chunk_rows)]
    return _stacked(computed), summarise_study(each, [c.tally for c in computed]).model_dump()


def imported(files, **options):
    """`files` maps a name to its content or path."""
    with TemporaryDirectory() as folder:
        paths = [(name, _as_file(content, folder, name)) for name, content in files.items()]
        return read_hazard(paths, parse(HazardImport, {"name": "own", **options}), Settings())


def hazard_set(files, **options):
    found = imported(files, **options)
    origin = DataVersion(name="own", version=1, hash="")
    return HazardSet(origin, found.nodes, found.measures, found.vs30 == 760)


def library_from(content, **options):
    with TemporaryDirectory() as folder:
        upload = parse(LibraryUpload, {"name": "own", **options})
        return read_library(_as_file(content, folder), upload, Settings())
