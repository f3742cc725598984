"""Keep the import paths of earlier releases working. Nothing in the project uses them."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# "module": where the whole of it went. "module:name": where that one name went.
MOVED = {
    "assess.analyses": "tools.analyses",
    "assess.buildings": "inputs.buildings",
    "assess.built_in": "inputs.built_in",
    "assess.consequences": "assess.damage.consequences",
    "assess.damage": "assess.damage.annual",
    "assess.forms": "assess.screening.forms",
    "assess.frames": "batches.frames",
    "assess.hazard": "inputs.hazard",
    "assess.integrals": "tools.integrals",
    "assess.level2": "assess.screening.level2",
    "assess.library": "inputs.library",
    "assess.notes": "inputs.notes",
    "assess.opinions": "tools.opinions",
    "assess.portfolio": "batches.portfolio",
    "assess.portfolio_curve": "batches.zone_curve",
    "assess.ranges": "assess.site.ranges",
    "assess.retrofit": "assess.damage.retrofit",
    "assess.score_risk": "assess.screening.score_risk",
    "assess.screening": "assess.screening.scoring",
    "assess.selection": "assess.damage.selection",
    "assess.sensitivity": "tools.sensitivity",
    "assess.shaking": "assess.site.shaking",
    "assess.site": "assess.site.conditions",
    "assess.structure": "assess.screening.structure",
    "assess.study": "batches.study",
    "assess.summary": "batches.summary",
    "assess.tallies": "batches.tallies",
    "cli.client": "client.service",
    "formats.curve_headings": "formats.hazard.curve_headings",
    "formats.delimited": "formats.tables.delimited",
    "formats.exports": "formats.downloads.writers",
    "formats.furniture": "formats.portfolios.totals_rows",
    "formats.geojson": "formats.tables.geojson",
    "formats.hazard_files": "formats.hazard.curve_files",
    "formats.hazard_import": "formats.hazard.sets",
    "formats.headings": "formats.portfolios.headings",
    "formats.json_outline": "formats.tables.json_outline",
    "formats.library_files": "formats.libraries.reader",
    "formats.nrml": "formats.libraries.nrml",
    "formats.numbers": "formats.tables.numbers",
    "formats.oed": "formats.portfolios.oed",
    "formats.parquet": "formats.tables.parquet",
    "formats.plan": "formats.portfolios.plan",
    "formats.portfolio": "formats.portfolios.reader",
    "formats.records": "formats.tables.records",
    "formats.rows": "formats.portfolios.rows",
    "formats.survey": "formats.portfolios.planner",
    "formats.table": "formats.tables.table",
    "formats.upload": "formats.tables.upload",
    "formats.usgs_json": "formats.hazard.usgs_json",
    "formats.workbook": "formats.tables.workbook",
    "formats.xlsx_export": "formats.downloads.xlsx",
    "formats.furniture:without_furniture": "formats.portfolios.totals_rows:building_rows",
    "formats.records:read_records": "formats.portfolios.reader:read_records",
    "formats.records:request_in": "formats.portfolios.reader:request_in",
    "formats.survey:Survey": "formats.portfolios.planner:Planner",
    "schemas.portfolio:Encoding": "schemas.reading:Encoding",
    "schemas.portfolio:SkippedRow": "schemas.reading:SkippedRow",
    "store.ledger:unheard": "store.ledger:long_queued",
}
_PREFIX = "quakerisk."


def _moved_module(old: str) -> ModuleType:
    return import_module(_PREFIX + MOVED[old])


def _forward_names(old: str, module: ModuleType) -> None:
    """Let `module` give what the module `old` held, looking each name up only when asked."""

    def find(name: str) -> Any:
        if place := MOVED.get(f"{old}:{name}"):
            path, new_name = place.split(":")
            return getattr(import_module(_PREFIX + path), new_name)
        # A module that became a package of the same name. Its own files are not ours to import.
        files = vars(module).get("__path__")
        if old in MOVED and files and not PathFinder.find_spec(name, files):
            if name == "__all__":
                return [each for each in vars(_moved_module(old)) if not each.startswith("_")]
            if not name.startswith("__"):
                return getattr(_moved_module(old), name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = find


class _MovedModules:
    """Answers an import that found no file with the module that took its place."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        is_moved = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED
        return ModuleSpec(name, self) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own blank module serves until `exec_module` replaces it."""

    def exec_module(self, blank: ModuleType) -> None:
        old = blank.__name__.removeprefix(_PREFIX)
        sys.modules[blank.__name__] = _moved_module(old)
        _forward_names(old, _moved_module(old))


_FINDER = _MovedModules()


def keep(module_name: str) -> None:
    """Call this in each package that lost a module, and in each module that lost a name."""
    if _FINDER not in sys.meta_path:
        sys.meta_path.append(_FINDER)
    _forward_names(module_name.removeprefix(_PREFIX), sys.modules[module_name])
