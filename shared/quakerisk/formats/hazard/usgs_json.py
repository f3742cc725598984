"""The curves in USGS JSON: replies of the static and dynamic services, and nshmp-haz's results."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from quakerisk.engine.arrays import Floats
from quakerisk.errors import InputError
from quakerisk.formats.hazard.curve_files import RawCurves
from quakerisk.notes import noted
from quakerisk.schemas.base import shown
from quakerisk.schemas.curves import parse_hazard_imt


def read_usgs_json(reply: Any, edition: str | None = None) -> list[RawCurves]:
    """Return the curves of each measure that we use; others, such as PGV, are left with a note."""
    try:
        if reply.get("status") == "error":
            raise InputError(f"it is an error reply: {shown(reply.get('response'))}")
        response = reply.get("response")
        if isinstance(response, list):
            named = list(_static(response, edition))
        elif isinstance(response, dict) and "hazardCurves" in response:
            named = list(_dynamic(reply))
        elif response is None:
            named = [(name, _curves(curve["xs"], [curve["ys"]])) for name, curve in reply.items()]
        else:
            named = []
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError) as error:
        raise InputError(
            f"it is not a USGS hazard-curve reply: {error!r} is missing or malformed"
        ) from None
    kept, left = [], []
    for name, curves in named:
        try:
            curves.imt = parse_hazard_imt(str(name))
            kept.append(curves)
        except ValueError:
            left.append(shown(name))
    if not kept:
        raise InputError("it holds no hazard curves of PGA or SA; a design-maps reply has none")
    if left:
        kept[0].assumptions |= noted("measures_left_out", measures=", ".join(left[:20]))
    return kept


def _floats(values: Any, dimensions: int) -> Floats:
    array = np.array(values, np.float64)
    if array.ndim != dimensions or not array.size:
        raise ValueError("a list of numbers")
    return array


def _curves(levels: Any, rates: Any, places: Any = None, vs30: Any = None) -> RawCurves:
    curves = RawCurves(_floats(levels, 1), _floats(rates, 2), probabilities=False)
    if curves.values.shape[1] != len(curves.levels):
        raise ValueError("a rate for each level")
    if places is not None:
        curves.lat, curves.lon = _floats(places, 2).T
        curves.vs30 = float(int(vs30))
    return curves


def _static(response: list[Any], edition: str | None) -> Iterator[tuple[str, RawCurves]]:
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
