"""Made-up hazard files of any size, in each shape that we read."""

import json

import numpy as np

LEVELS = np.geomspace(0.005, 3, 20).round(5)
RETURN_PERIODS = (30, 50, 72, 101, 140, 201, 475, 975, 2475)
MEASURES = ("PGA", "SA(0.2)", "SA(1.0)")


def places(sites):
    return [(40 + site // 400 / 10, 20 + site % 400 / 10) for site in range(sites)]


def rate(level, site):
    """Each site has a curve of its own, a straight line in log-log."""
    return 1e-5 * (1 + site % 7) * level**-2.0


def motion(annual_rate, site):
    return (rate(1.0, site) / annual_rate) ** 0.5


def _cells(numbers, separator=","):
    return separator.join(f"{number:.9g}" for number in numbers)


def _poes(years, separator=","):
    return [_cells(-np.expm1(-years * rate(LEVELS, site)), separator) for site in range(7)]


def _table(head, rows, sites):
    lines = (f"{lon:g},{lat:g},{rows[i % 7]}\n" for i, (lat, lon) in enumerate(places(sites)))
    return f"{head}\n{''.join(lines)}"


def new_zealand(sites):
    head = "lat,lon,vs30,period,statistic," + ",".join(f"annual poe - {x} g" for x in LEVELS)
    poes = _poes(1)
    rows = (
        f"{lat:g},{lon:g},400,{imt},{statistic},{poes[(site + shift) % 7]}\n"
        for site, (lat, lon) in enumerate(places(sites))
        for imt in MEASURES
        for statistic, shift in (("0.9", 1), ("mean", 0))
    )
    return f"NSHM model version: made up\n{head}\n{''.join(rows)}"


def older_openquake(sites):
    head = "lon,lat," + ",".join(f"{imt}-{x}" for imt in MEASURES for x in LEVELS)
    rows = [",".join([poes] * 3) for poes in _poes(1)]
    return "# mean, investigation_time=1.0\n" + _table(head, rows, sites)


def openquake_map(sites):
    chances = np.array([0.5, 0.1, 0.02])
    head = "lon,lat," + ",".join(f"{imt}-{p}" for imt in MEASURES for p in chances)
    rows = [_cells([*motion(-np.log1p(-chances) / 50, site)] * 3) for site in range(7)]
    return "#,,,\"kind='mean', investigation_time=50.0\"\n" + _table(head, rows, sites)


def italy(sites):
    head = "LON,LAT," + ",".join(f"T{t}ag,T{t}F0,T{t}Tc" for t in RETURN_PERIODS)
    rows = [
        ",".join(f"{10 * motion(1 / t, site):.9g},2.4,0.3" for t in RETURN_PERIODS)
        for site in range(7)
    ]
    return _table(head, rows, sites)


def openquake_xml(sites):
    poes = _poes(1, " ")
    curves = "".join(
        f"<hazardCurve><gml:Point><gml:pos>{lon:g} {lat:g}</gml:pos></gml:Point>"
        f"<poEs>{poes[site % 7]}</poEs></hazardCurve>\n"
        for site, (lat, lon) in enumerate(places(sites))
    )
    groups = "".join(
        f'<hazardCurves {imt} investigationTime="1.0" statistics="mean">'
        f"<IMLs>{_cells(LEVELS, ' ')}</IMLs>\n{curves}</hazardCurves>\n"
        for imt in ('IMT="PGA"', 'IMT="SA" saPeriod="1.0"')
    )
    return f'<nrml xmlns:gml="http://www.opengis.net/gml">\n{groups}</nrml>\n'


def gridded(sites):
    head = f"#made up\n#Lat Long Rex for spectral period 0.00\n#GM set(g) {len(LEVELS)}\n"
    rows = [_cells(rate(LEVELS, site), " ") for site in range(7)]
    lines = (f"{lat:g} {lon:g} {rows[i % 7]}\n" for i, (lat, lon) in enumerate(places(sites)))
    return head + _cells(LEVELS, "\n") + "\n" + "".join(lines)


def usgs_static(sites):
    """The service answers for one site. A larger reply has more measures, in every site class."""
    names = ["PGA", *(f"SA({(1 + n) / 100})" for n in range(sites))]
    entries = [
        {
            "metadata": {"imt": {"value": name}, "siteClass": site_class},
            "data": {"xs": list(LEVELS), "ys": list(rate(LEVELS, shift))},
        }
        for site_class, shift in (("D", 1), ("BC", 0))
        for name in names
    ]
    return json.dumps({"request": {"latitude": 40, "longitude": 20}, "response": entries})
