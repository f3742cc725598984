"""Make the files of catalog/maps from the npm packages world-atlas 2.0.2 and us-atlas 3.0.1.

    npm install --prefix /tmp/atlas world-atlas@2.0.2 us-atlas@3.0.1
    uv run --no-project --with shapely scripts/make_outlines.py /tmp/atlas/node_modules

quakerisk.catalog.outlines describes the format.
"""

import json
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from shapely.affinity import translate

MAPS = Path(__file__).parents[1] / "shared" / "quakerisk" / "catalog" / "maps"
CREDIT = (
    "Outlines simplified from Natural Earth and the US Census Bureau (public domain), as packaged "
    "in world-atlas and us-atlas (ISC licence, © 2013-2019 Michael Bostock)."
)
# All in degrees. Boxes are west, south, east, north.
EARTH = shapely.box(-180, -60, 180, 85)
GRIDS = shapely.box(-126, 23.5, -65, 50.5)  # the mainland of the built-in hazard, with room
GREAT_LAKES = shapely.box(-93, 41, -76, 48.2)
# How far a drawn line may stray: least where there is built-in hazard, most near the poles.
TOLERANCES = (
    (0.004, GRIDS | shapely.box(-161, 18, -154, 23)),
    (0.025, shapely.box(-180, -48, 180, 55) | shapely.box(-170, 55, -130, 63)),
    (0.12, EARTH),
)
SHORE = 0.03  # a building on a pier, or on a coast that is drawn too far inland, is still abroad
MARGIN = 0.002


class Topology:
    """A quantized TopoJSON file."""

    def __init__(self, path):
        data = json.loads(path.read_text())
        scale, origin = data["transform"]["scale"], data["transform"]["translate"]
        self.arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in data["arcs"]]
        self.objects = {name: each["geometries"] for name, each in data["objects"].items()}

    @staticmethod
    def _polygons(geometry):
        return [geometry["arcs"]] if geometry["type"] == "Polygon" else geometry.get("arcs", [])

    def _ring(self, arcs):
        points = np.concatenate([self.arcs[i] if i >= 0 else self.arcs[~i][::-1] for i in arcs])
        points[:, 0] = np.unwrap(points[:, 0], period=360)
        if len(points) < 4 or points[:, 1].max() < -60:
            return shapely.Polygon()
        flat = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
        # A ring that crosses the 180th meridian is cut there.
        return shapely.union_all([translate(flat, turn) & EARTH for turn in (-360, 0, 360)])

    def area(self, layer, *names):
        """Return the union of a layer's geometries, or of the named ones."""
        chosen = [g for g in self.objects[layer] if not names or g["properties"]["name"] in names]
        return shapely.union_all(
            [
                self._ring(outer) - shapely.union_all([shapely.Polygon(), *map(self._ring, holes)])
                for geometry in chosen
                for outer, *holes in self._polygons(geometry)
            ]
        )

    def borders(self, layer):
        """Return the lines that two of a layer's geometries share."""
        users = Counter(
            arc
            for geometry in self.objects[layer]
            for arc in {max(i, ~i) for p in self._polygons(geometry) for ring in p for i in ring}
        )
        shared = [self.arcs[arc] for arc, count in users.items() if count > 1]
        return lines_of(shapely.line_merge(shapely.MultiLineString(shared)))


def lines_of(geometry):
    return [shapely.get_coordinates(line) for line in shapely.get_parts(geometry)]


def rings_of(area):
    return lines_of(shapely.get_rings(shapely.get_parts(area)))


def simplified(line):
    """Simplify each stretch of a line by the tolerance of where it lies; drop a speck."""
    inside = [shapely.intersects_xy(box, *line.T) for _, box in TOLERANCES[:-1]]
    tolerance = np.select(inside, [each for each, _ in TOLERANCES[:-1]], TOLERANCES[-1][0])
    closed = (line[0] == line[-1]).all()
    if closed and np.ptp(line, axis=0).max() < 4 * tolerance.min():
        return line[:0]
    cuts = sorted({0, *np.flatnonzero(np.diff(tolerance)), len(line) - 1})
    stretches = (
        shapely.simplify(shapely.LineString(line[start : stop + 1]), tolerance[stop])
        for start, stop in pairwise(cuts)
    )
    return np.concatenate([shapely.get_coordinates(each) for each in stretches])


def packed(line, unit):
    steps = np.diff(np.rint(line / unit).astype(int), axis=0, prepend=0)
    return [*steps[0].tolist(), *steps[1:][steps[1:].any(axis=1)].ravel().tolist()]


def write(name, unit, layers):
    layers = {
        layer: [steps for line in lines if len(line) and len(steps := packed(line, unit)) > 2]
        for layer, lines in layers.items()
    }
    text = json.dumps({"credit": CREDIT, "unit": unit, "layers": layers}, separators=(",", ":"))
    (MAPS / name).write_text(text + "\n")
    print(name, len(text), "bytes")


def main(packages):
    world = Topology(packages / "world-atlas" / "countries-10m.json")
    census = Topology(packages / "us-atlas" / "states-10m.json")
    nation = census.area("nation")
    # Natural Earth's land has no lakes, so the Great Lakes show only as their states' edges.
    shores = lines_of(shapely.line_merge(nation.boundary & GREAT_LAKES))
    drawn = {
        "land": rings_of(world.area("land")),
        "borders": world.borders("countries"),
        "states": census.borders("states") + shores,
    }
    write("outlines.json", 0.002, {name: map(simplified, lines) for name, lines in drawn.items()})

    # Each source strays from the border by a kilometre or two, and seldom both to the same side.
    home = (nation | world.area("countries", "United States of America")) & GRIDS
    land = world.area("countries", "Canada", "Mexico") & GRIDS
    abroad = (land - home.buffer(MARGIN)) | (land.buffer(SHORE) - home.buffer(SHORE))
    write("abroad.json", 0.0005, {"abroad": rings_of(abroad.simplify(MARGIN / 4))})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
