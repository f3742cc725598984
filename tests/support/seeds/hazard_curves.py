"""Hazard curves as tables, as gridded text and as USGS replies."""

import json

from tests.support import local
from tests.support.seeds import cases


def _grid(side):
    places = [(x / 10, y / 10) for x in range(side) for y in range(side)]
    return "lon,lat,0.01,0.1,1\n" + "".join(f"{x},{y},0.05,0.004,6e-05\n" for x, y in places)


def readers():
    values = {"xs": [0.01, 0.1, 1], "ys": [0.05, 0.004, 6e-5]}
    curves = [{"imt": {"value": "PGA"}, "data": [{"component": "Total", "values": values}]}]
    reply = {
        "request": {"latitude": 34, "longitude": -118, "vs30": 760},
        "response": {"hazardCurves": curves},
    }
    files = [
        _grid(2),
        _grid(60),
        "# imt='SA(1.0)', investigation_time=50\n"
        "lon,lat,depth,poe-0.01,poe-0.1,poe-1\n1,2,0,1,0.2,0.01\n",
        "a\nb\n1.0\n0.01\n0.1\n34 -118 0.05 0.004\n",
        "level,rate\n0.01,0.05\n0.1,0.004\n",
        json.dumps(reply),
        *cases("hazard_*"),
    ]
    return {"hazard": (lambda data: local.hazard_set({"SA1P0": data}, lat=1, lon=2), files)}
