"""The tornado study: vary one input at a time, and rank the inputs by their swing."""

from math import isfinite

import numpy as np

from quakerisk.assess.one_site import curve_in, describe_site, without
from quakerisk.batches.study import as_building
from quakerisk.engine import tornado
from quakerisk.errors import InputError
from quakerisk.inputs.hazard import HazardSource, InlineHazard
from quakerisk.notes import sentence
from quakerisk.schemas.base import Note, parse
from quakerisk.schemas.integrals import (
    Range,
    SensitivityAnswer,
    SensitivityInputs,
    SensitivityRequest,
    Swing,
)
from quakerisk.schemas.options import Options
from quakerisk.tools.integrals import ABOUT_THE_SITE


def sensitivities(request: SensitivityRequest, hazard: HazardSource) -> SensitivityAnswer:
    lines, assumptions, warnings = [], dict[str, Note](), dict[str, Note]()
    for index, site in enumerate(request.sites):
        field, source = f"sites.{index}", InlineHazard(site.hazard) if site.hazard else hazard
        described = describe_site(as_building(site), source, Options(), field)
        slope, intercept = tornado.hazard_line(curve_in(described, request.imt, field))
        if not (isfinite(slope[0]) and slope[0] < 0):
            raise InputError("its curve must fall from 0.1 g to 0.5 g, and cover both", field=field)
        lines.append((slope[0], intercept[0]))
        assumptions |= {note.code: note for note in described.notes.assume.of_row(0)}
        warnings |= {note.code: note for note in described.notes.warn.of_row(0)}
    given = request.inputs.model_dump()
    for name, values in zip(("slope", "intercept"), np.array(lines).T, strict=False):
        low, high = values.min(), values.max()
        given[name] = given[name] or {
            "low": low,
            "base": values.mean().clip(low, high),
            "high": high,
        }
    ranges: dict[str, Range] = dict(parse(SensitivityInputs, given, "inputs"))
    base = {name: each.base for name, each in ranges.items()}

    def output(**change: float) -> float:
        value = tornado.outputs(**base | change, years=request.years)[request.output]
        if not isfinite(value):
            raise InputError(
                "at one end of a range nothing ever collapses; narrow it", field="inputs"
            )
        return value

    swings = []
    for name, each in ranges.items():
        low, high = output(**{name: each.low}), output(**{name: each.high})
        ends = {"output_at_low": low, "output_at_high": high, "swing": abs(high - low)}
        swings.append(Swing(input=name, **each.model_dump(), **ends))
    defaults = [
        n
        for n in ("median", "beta", "risk_coefficient")
        if n not in request.inputs.model_fields_set
    ]
    if defaults:
        assumptions["default_ranges"] = Note(
            code="default_ranges", message=sentence("default_ranges", inputs=", ".join(defaults))
        )
    return SensitivityAnswer(
        output=request.output,
        base_output=output(),
        swings=sorted(swings, key=lambda swing: -swing.swing),
        assumptions=without(assumptions.values(), ABOUT_THE_SITE),
        warnings=without(warnings.values(), ABOUT_THE_SITE),
    )
