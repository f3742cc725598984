"""The tables that an app draws its form from."""

from typing import Annotated, Literal

from fastapi import Query

from quakerisk.api.paging import Paging, PagingQuery
from quakerisk.api.routing import router_for
from quakerisk.assess.screening import forms
from quakerisk.schemas.base import Page
from quakerisk.schemas.forms import BuildingType, Region, ScreeningForm

router = router_for("Buildings")


class FormsQuery(Paging):
    edition: Literal["2015", "2002"] | None = None
    region: Region | None = None


@router.get("/v1/screening-forms", summary="The FEMA 154 forms as data")
def screening_forms(query: Annotated[FormsQuery, Query()]) -> Page[ScreeningForm]:
    """One form for each edition and region. Figures are in score points; null does not apply."""
    return query.page(
        [
            form
            for form in forms.published_forms()
            if query.edition in (None, form.edition) and query.region in (None, form.region)
        ]
    )


@router.get("/v1/building-types", summary="The building types and their damage states")
def building_types(query: PagingQuery) -> Page[BuildingType]:
    """The 17 FEMA P-154 types, each with its Hazus subclasses. Areas are in ft²."""
    return query.page(forms.building_types())
