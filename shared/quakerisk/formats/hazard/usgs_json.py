"""The curves in USGS JSON: replies of the static and dynamic services, and nshmp-haz's results."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from quakerisk.engine.arrays import Floats
from quakerisk.engine.conversion import ROCK_VS30
from quakerisk.errors import InputError
from quakerisk.formats.hazard.raw import RawCurves, usable
from quakerisk.formats.portfolios.headings import key
from quakerisk.notes import noted
from quakerisk.schemas.base import shown

_NOT_READ = (
    "it is not JSON that we read, or a part of it is missing. We read the replies of USGS's static "
    "and dynamic hazard services, whose `response` holds the curves, and nshmp-haz's results, such "
    'as {"PGA": {"xs": [levels], "ys": [rates]}}. Send any other hazard as CSV'
)


def read_usgs_json(
    reply: Any, edition: str | None = None, vs30: float | None = None
) -> list[RawCurves]:
    """Return the curves of each measure that we use; others, such as PGV, are left with a note."""
    try:
        if reply.get("status") == "error":
            raise InputError(f"it is an error reply: {shown(reply.get('response'))}")
        response = reply.get("response")
        entries = response if isinstance(response, list) else [response]
        entries = [e for some in entries for e in (some if isinstance(some, list) else [some])]
        if response and "metadata" in entries[0] and "xs" in entries[0].get("data", ()):
            named = list(_static(reply.get("request") or {}, entries, vs30))
        elif isinstance(response, list):
            named = list(_older_static(response, edition))
        elif isinstance(response, dict) and "hazardCurves" in response:
            named = list(_dynamic(reply))
        elif response is None:
            named = [(name, _curves(curve["xs"], [curve["ys"]])) for name, curve in reply.items()]
        else:
            named = []
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError):
        raise InputError(_NOT_READ) from None
    if not named:
        raise InputError("it holds no hazard curves of PGA or SA; a design-maps reply has none")
    return usable((str(name), curves) for name, curves in named)


def _floats(values: Any, dimensions: int) -> Floats:
    array = np.array(values, np.float64)
    if array.ndim != dimensions or not array.size:
        raise InputError("a curve's levels and rates must each be a list of numbers")
    return array


def _curves(levels: Any, rates: Any, places: Any = None, vs30: Any = None) -> RawCurves:
    curves = RawCurves(_floats(levels, 1), _floats(rates, 2), probabilities=False)
    if curves.values.shape[1] != len(curves.levels):
        raise InputError(
            f"a curve has {curves.values.shape[1]} rates for {len(curves.levels)} levels"
        )
    if places is not None:
        curves.lat, curves.lon = _floats(places, 2).T
    if vs30 is not None:
        curves.vs30 = float(int(vs30))
    return curves


def _static(
    request: Any, entries: list[Any], vs30: float | None
) -> Iterator[tuple[str, RawCurves]]:
    """A reply of several site classes gives its BC, which is reference rock."""
    stated = (entry["metadata"].get("siteClass") or request.get("siteClass") for entry in entries)
    named = (each["value"] if isinstance(each, dict) else each for each in stated)
    classes = [key(each) if each else None for each in named]
    chosen = "BC" if "BC" in classes else classes[0]
    others = ", ".join(map(shown, dict.fromkeys(each for each in classes if each != chosen)))
    if chosen != "BC" and others:
        raise InputError("it holds several site classes, and no BC; ask for one of them")
    if chosen not in ("BC", None) and vs30 == ROCK_VS30:
        raise InputError(f"its site class is {shown(chosen)}, not rock; leave out `vs30`")
    for entry, site_class in zip(entries, classes, strict=True):
        if site_class == chosen:
            where = entry["metadata"] if "latitude" in entry["metadata"] else request
            place = [(where["latitude"], where["longitude"])] if "latitude" in where else None
            ground = ROCK_VS30 if chosen == "BC" else None
            curves = _curves(entry["data"]["xs"], [entry["data"]["ys"]], place, ground)
            if others:
                curves.assumptions = noted("rock_curves_used", others=others)
            yield entry["metadata"]["imt"]["value"], curves


def _older_static(response: list[Any], edition: str | None) -> Iterator[tuple[str, RawCurves]]:
    editions = sorted({entry["metadata"]["edition"]["value"] for entry in response})
    if edition not in editions and (edition or len(editions) > 1):
        raise InputError(f"it holds the editions {', '.join(editions)}; set `edition` to one")
    for entry in response:
        about, sites = entry["metadata"], entry["data"]
        if edition in (None, about["edition"]["value"]):
            places = [(site["latitude"], site["longitude"]) for site in sites]
            rates = [site["yvals"] for site in sites]
            yield (
                about["imt"]["value"],
                _curves(about["xvals"], rates, places, about["vs30"]["value"]),
            )


def _dynamic(reply: Any) -> Iterator[tuple[str, RawCurves]]:
    request = reply["request"]
    if request.get("maxdir"):
        raise InputError("its curves are in the maximum direction; ask for maxdir=false")
    place = [(request["latitude"], request["longitude"])]
    for entry in reply["response"]["hazardCurves"]:
        total = {part["component"]: part["values"] for part in entry["data"]}["Total"]
        yield entry["imt"]["value"], _curves(total["xs"], [total["ys"]], place, request["vs30"])
