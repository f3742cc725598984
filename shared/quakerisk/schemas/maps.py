"""A job's rows as the cells of a map, and the outlines to draw under them."""

from pydantic import Field

from quakerisk.errors import InputError
from quakerisk.schemas.base import Answer, Request


class MapBox(Answer):
    """In degrees. Across the date line, `east` is above 180 or `west` is below -180."""

    west: float
    east: float
    south: float
    north: float


class View(Request):
    west: float | None = Field(
        None, ge=-540, le=540, description="Give all four edges, or none for the whole job"
    )
    east: float | None = Field(None, ge=-540, le=540, description="Past 180 across the date line")
    south: float | None = Field(None, ge=-90, le=90)
    north: float | None = Field(None, ge=-90, le=90)
    across: int = Field(64, ge=1, le=256, description="Cells from west to east")
    down: int = Field(64, ge=1, le=256, description="Cells from south to north")

    def box(self) -> MapBox | None:
        edges = {edge: getattr(self, edge) for edge in MapBox.model_fields}
        missing = [edge for edge, value in edges.items() if value is None]
        if len(missing) == len(edges):
            return None
        if missing:
            raise InputError("give all of west, east, south and north, or none", field=missing[0])
        box = MapBox(**edges)
        if box.west > box.east:
            raise InputError("it is below `west`; across the date line, add 360", field="east")
        if box.south > box.north:
            raise InputError("it is below `south`", field="north")
        return box


class MapCell(Answer):
    """All but `rows` describe the cell's worst row; of equals, the first."""

    rows: int = Field(description="How many lie in the cell")
    row: int = Field(description="Find it among the results with `where=row=N`")
    lat: float
    lon: float = Field(description="Within the box, so it may be past 180")
    value: float | None = Field(description="Of `figure`; null if no row in the cell has one")


class JobMap(Answer):
    figure: str = Field(description="The column of the results that says which row is worst")
    placed: int = Field(description="The rows that pass the filters and have a place, anywhere")
    box: MapBox | None = Field(
        description="As given. Else it holds the rows that have the figure, or failing those all "
        "that have a place; null if none has"
    )
    cells: list[MapCell] = Field(description="Those that hold a row, the worst first")


class OutlineLayers(Answer):
    """A line is `[lon, lat, Δlon, Δlat, ...]`: add them up in pairs, and multiply by `unit`."""

    land: list[list[int]] = Field(description="Closed rings, to be filled by the even-odd rule")
    borders: list[list[int]]
    states: list[list[int]]


class Outlines(Answer):
    credit: str
    unit: float = Field(description="Degrees")
    layers: OutlineLayers
