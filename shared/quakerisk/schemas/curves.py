"""Hazard curves as users give them."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from quakerisk.engine.cleaning import Cleaned, clean_curves
from quakerisk.engine.conversion import ROCK_VS30
from quakerisk.errors import InputError
from quakerisk.schemas.base import Number, Request, Text, Years
from quakerisk.schemas.building import Vs30
from quakerisk.schemas.vocabulary import parse_imt

Units = Literal["g", "percent_g", "cm/s2", "m/s2", "ln_g"]


def parse_hazard_imt(text: str) -> str:
    imt = parse_imt(text)
    if imt == "SA":
        raise ValueError("SA needs its period here, as in SA(1.0)")
    return imt


Imt = Annotated[Text, AfterValidator(parse_hazard_imt)]


class Curve(Request):
    """The annual rate of exceeding each level, straight in log-log between the points."""

    imt: Imt = Field(description="PGA, MMI, or SA with its period, such as SA(1.0)")
    levels: list[Number] = Field(min_length=2, description="g, unless `units` says otherwise")
    rates: list[Number] | None = Field(None, description="Per year")
    probabilities: list[Number] | None = Field(None, description="Of exceedance within `years`")
    years: Years | None = Field(None, description="The time span of `probabilities`")
    units: Units | None = None
    vs30: Vs30 | None = Field(
        None, description="760 marks reference rock, which is amplified; else the site's own ground"
    )
    _cleaned: Cleaned = PrivateAttr()

    @model_validator(mode="after")
    def _clean(self) -> Self:
        values = self.probabilities if self.rates is None else self.rates
        if values is None or (self.rates is not None and self.probabilities is not None):
            raise InputError("give either `rates`, or `probabilities` with `years`", field="rates")
        if self.rates is None and self.years is None:
            raise InputError("`probabilities` need their time span, such as 50", field="years")
        if self.rates is not None and self.years is not None:
            raise InputError("`rates` are annual; `years` goes with `probabilities`", field="years")
        field = "probabilities" if self.rates is None else "rates"
        if len(values) != len(self.levels):
            raise InputError(f"there are {len(values)} for {len(self.levels)} levels", field=field)
        self._cleaned = clean_curves(
            np.array(self.levels),
            np.array([values]),
            years=self.years,
            units=self.units,
            intensity=self.imt == "MMI",
        )
        return self

    @property
    def cleaned(self) -> Cleaned:
        return self._cleaned

    @property
    def on_rock(self) -> bool:
        return self.vs30 == ROCK_VS30


class Hazard(Request):
    """One site's curves, a measure each."""

    curves: list[Curve] = Field(min_length=1, max_length=50)

    @model_validator(mode="after")
    def _agree(self) -> Self:
        measures = [curve.imt for curve in self.curves]
        for imt in measures:
            if measures.count(imt) > 1:
                raise InputError(f"there are two curves for {imt}; give one", field="curves")
        if len({curve.on_rock for curve in self.curves}) > 1:
            raise InputError("give `vs30: 760` on all the curves or on none", field="curves")
        return self
