"""Portfolios, in every way of saving them."""

import json

import polars as pl

from tests.support import local, saving
from tests.support.files import EXAMPLE
from tests.support.seeds import CASES

_NO_PORTFOLIOS = ("hazard", "nrml", "pelicun", "README")
_OED = (
    "Latitude,Longitude,ConstructionCode,OccupancyCode,FloorArea,FloorAreaUnit\n"
    "47,-122,5050,1051,9,12\n"
)


def readers():
    whole = pl.read_csv(EXAMPLE, infer_schema_length=None)
    ways = saving.every_way(whole.head(4).with_columns(level2=pl.lit("torsion")))
    large = pl.concat([whole] * 10).with_columns(id=pl.int_range(3000).hash().cast(pl.String))
    cases = [
        path.read_bytes()
        for path in sorted(CASES.glob("*.*"))
        if not path.name.startswith(_NO_PORTFOLIOS)
    ]

    def saved(*words):
        return [ways.pop(name) for name in list(ways) if any(word in name for word in words)]

    files = {
        "geojson": [*saved("geojson"), saving.as_geojson(large.head(300), saving.point)],
        "json": [*saved("json"), json.dumps(large.to_dicts()), large.write_ndjson()],
        "xlsx": [*saved("xlsx"), saving.as_xlsx(large.head(1000))],
        "parquet": [*saved("parquet"), saving.as_parquet(large, compression="uncompressed")],
        "csv": [*ways.values(), _OED, large.write_csv()],
        "dialects": cases,
    }
    return {name: (local.portfolio, each) for name, each in files.items()}
