"""Find the hazard set and the libraries that a request or a job names."""

from collections.abc import Hashable
from functools import lru_cache
from threading import Condition
from typing import Any

from cachetools import LRUCache, cached
from sqlalchemy import Engine

from quakerisk.assess.pipeline import Sources
from quakerisk.assess.site.shaking import check_amplification
from quakerisk.catalog.ground import BUILT_IN_HAZARDS
from quakerisk.catalog.libraries import BUILT_IN_LIBRARIES
from quakerisk.engine.conversion import ROCK_VS30
from quakerisk.errors import InputError, UnavailableError
from quakerisk.inputs.hazard import HazardSet, HazardSource
from quakerisk.inputs.library import Libraries, Library
from quakerisk.schemas.base import shown
from quakerisk.schemas.defaults import DefaultName
from quakerisk.schemas.options import ShakingOptions
from quakerisk.settings import MIB, Settings
from quakerisk.store import datasets, hazard_sets, libraries
from quakerisk.store.datasets import BUILT_IN, Kind
from quakerisk.usgs.source import NAME as USGS
from quakerisk.usgs.source import UsgsSource

RESERVED = {
    "hazard": (*BUILT_IN_HAZARDS, USGS, "inline"),
    "library": (*BUILT_IN_LIBRARIES, "inline"),
}
_OPTIONS = {"hazard": "options.hazard_set", "library": "options.library"}
_HAZARD_CACHE_BYTES = 700 * MIB


def check_name(kind: Kind, name: str) -> None:
    if name.lower() in RESERVED[kind]:
        raise InputError(f"{name} is the name of built-in data; choose another", field="name")


def _size(hazard: HazardSet) -> int:
    if hazard.built_in:  # its measures are not loaded yet, and are small beside the cache
        return MIB
    # A set larger than the cache takes all of it, and is not loaded anew for every chunk.
    size = sum(measure.table[1].nbytes for measure in hazard.measures.values())
    return min(size + MIB, _HAZARD_CACHE_BYTES)


def _choose(kind: Kind, known: dict[str, int], reference: str) -> int:
    if reference.lower() not in known:
        names = ", ".join(sorted(name for name in known if "@" not in name)[:30])
        message = f"there is no {datasets.WORDS[kind]} {shown(reference)}; there are: {names}"
        raise InputError(message, field=_OPTIONS[kind])
    return known[reference.lower()]


def _names(owner: str, options: ShakingOptions) -> Hashable:
    """A default is the built-in data even where the same name, typed, is the owner's own."""
    hazard, library = options.hazard_set, options.library
    return owner, hazard.lower(), type(hazard), library.lower(), type(library)


class DataSources:
    """One for each process. A stored version never changes, so what is loaded is kept."""

    def __init__(self, engine: Engine, settings: Settings) -> None:
        self._engine = engine
        self.usgs = UsgsSource(engine, settings) if settings.usgs_enabled else None
        self.hazard_set = cached(LRUCache(_HAZARD_CACHE_BYTES, _size), condition=Condition())(
            self._load_hazard
        )
        self.library = lru_cache(maxsize=32)(self._load_library)
        self._built_in = lru_cache(maxsize=2)(self._built_in_references)
        self._at_hand: dict[Hashable, Sources] = {}
        self._namesakes = lru_cache(maxsize=2)(self._load_namesakes)

    def _load_hazard(self, dataset_id: int) -> HazardSet:
        with self._engine.connect() as connection:
            return hazard_sets.load(connection, dataset_id, self.hazard_set)

    def _load_library(self, dataset_id: int) -> Library:
        with self._engine.connect() as connection:
            return libraries.load(connection, dataset_id)

    def _references(self, kind: Kind, owner: str) -> dict[str, int]:
        with self._engine.connect() as connection:
            return datasets.references(connection, kind, owner)

    def _built_in_references(self, kind: Kind) -> dict[str, int]:
        if not (known := self._references(kind, BUILT_IN)):
            raise UnavailableError("the built-in data is not loaded yet; run `quakerisk migrate`")
        return known

    def _load_namesakes(self, kind: Kind) -> set[tuple[str, str]]:
        """Nobody can add to these, so they are read once."""
        self._built_in(kind)
        with self._engine.connect() as connection:
            return datasets.namesakes(connection, kind)

    def _had_name(self, kind: Kind, owner: str, reference: str) -> bool:
        return (owner, reference.lower().partition("@")[0]) in self._namesakes(kind)

    def check_name(self, kind: Kind, owner: str, name: str) -> None:
        """Refuse a built-in name for new data, unless the owner had it first."""
        if not self._had_name(kind, owner, name):
            check_name(kind, name)

    def _built_in_id(self, kind: Kind, owner: str, reference: str) -> int | None:
        if isinstance(reference, DefaultName) or not self._had_name(kind, owner, reference):
            return self._built_in(kind).get(reference.lower())
        return None

    def _id(self, kind: Kind, owner: str, reference: str) -> int:
        built_in = self._built_in_id(kind, owner, reference)
        return built_in or _choose(kind, self._references(kind, owner), reference)

    def _hazard_id(self, owner: str, reference: str) -> int | None:
        """None stands for the USGS service."""
        return (
            None
            if reference.lower() in (USGS, f"{USGS}@1")
            else self._id("hazard", owner, reference)
        )

    def _hazard(self, dataset_id: int | None) -> HazardSource:
        if dataset_id is not None:
            return self.hazard_set(dataset_id)
        if self.usgs is None:
            message = f"{USGS} is off; the operator turns it on with QUAKERISK_USGS_ENABLED=true"
            raise InputError(message, field=_OPTIONS["hazard"])
        return self.usgs

    def hazard(self, owner: str, reference: str) -> HazardSource:
        return self._hazard(self._hazard_id(owner, reference))

    def libraries(self, owner: str) -> Libraries:
        return lambda reference: self.library(self._id("library", owner, reference))

    def at_hand(self, owner: str, options: ShakingOptions) -> Sources | None:
        """Return sources that never wait for Postgres, for buildings that name no fragility."""
        return self._at_hand.get(_names(owner, options))

    def keep_at_hand(self, owner: str, options: ShakingOptions) -> None:
        """Load the whole of the data that the options name, if it is built in: that never goes."""
        hazard_id = self._built_in_id("hazard", owner, options.hazard_set)
        library_id = self._built_in_id("library", owner, options.library)
        if hazard_id and library_id:
            hazard, library = self.hazard_set(hazard_id), self.library(library_id)
            for each in (hazard, hazard.maps or hazard):
                list(each.measures.values())
            self._at_hand[_names(owner, options)] = Sources(hazard, lambda _: library)

    def pin(self, owner: str, options: ShakingOptions) -> dict[str, Any]:
        """Record the versions that a job will run on, whatever is uploaded or deleted meanwhile."""
        dataset_id = self._hazard_id(owner, options.hazard_set)
        if dataset_id is None:
            self._hazard(dataset_id)
        else:
            with self._engine.connect() as connection:
                info = hazard_sets.info_of(datasets.get(connection, dataset_id))
            check_amplification(options, tuple(info.measures), info.vs30 == ROCK_VS30)
        known = self._references("library", owner)
        pins = {"hazard": dataset_id, "libraries": known, "kernel": True}
        if isinstance(options.library, DefaultName):
            return pins | {"default_library": self._id("library", owner, options.library)}
        _choose("library", known, options.library)
        return pins

    def pinned_libraries(self, pins: dict[str, Any]) -> Libraries:
        def library(reference: str) -> Library:
            default = isinstance(reference, DefaultName) and pins.get("default_library")
            return self.library(default or _choose("library", pins["libraries"], reference))

        return library

    def pinned(self, pins: dict[str, Any]) -> Sources:
        return Sources(self._hazard(pins["hazard"]), self.pinned_libraries(pins))

    def warm(self) -> None:
        """Load what nearly every request uses. Curves wait for the first that needs them."""
        defaults = ShakingOptions()
        self.hazard(BUILT_IN, defaults.hazard_set)
        self.libraries(BUILT_IN)(defaults.library)
