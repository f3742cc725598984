"""The tables that an app draws its form and its notes from."""

from typing import Annotated, Literal

from fastapi import Query
from pydantic import Field

from quakerisk.api.paging import Paging, PagingQuery
from quakerisk.api.routing import router_for
from quakerisk.assess.screening import forms
from quakerisk.schemas.base import Page
from quakerisk.schemas.forms import BuildingType, Region, ScreeningForm
from quakerisk.schemas.notes import CatalogNote, listed_notes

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


class NotesQuery(Paging):
    limit: int = Field(1000, ge=1, le=1000, description="By default the whole catalog is one page")


@router.get("/v1/notes", summary="Every assumption and warning")
def list_notes(query: Annotated[NotesQuery, Query()]) -> Page[CatalogNote]:
    """Each code that an answer can hold, with its sentence and its weight."""
    return query.page(listed_notes())
