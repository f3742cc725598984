"""Hazard downloads, for the fuzzer to mutate."""

from tests.support import hazard_files as made
from tests.support import local


def _assessed(data):
    found = local.hazard_set({"a": data}, coordinate_order="lat_lon")
    return local.assess(local.SHOP | {"lat": 40, "lon": 20}, on=found)


def readers():
    shapes = {
        "hazard by statistic": (made.new_zealand, 60),
        "hazard by measure and level": (made.older_openquake, 120),
        "hazard maps": (made.openquake_map, 700),
        "hazard in tenths of g": (made.italy, 400),
        "hazard XML": (made.openquake_xml, 120),
        "hazard gridded text": (made.gridded, 300),
        "hazard static reply": (made.usgs_static, 60),
    }
    return {
        name: (_assessed, [write(1), write(2), write(sites)])
        for name, (write, sites) in shapes.items()
    }
