"""Save one table in each of the ways that people do."""

import csv
import gzip
import io
import json

import polars as pl
import xlsxwriter

MONEY = ("replacement_value", "contents_value", "loss_of_use_per_day", "retrofit_cost")
OTHER_NAMES = {
    **{"id": "Building ID", "lat": "LATITUDE", "lon": " Long ", "building_type": "Structure Type"},
    **{"stories": "No. of Storeys", "year_built": "Year\u00a0Built", "site_class": "Soil Type"},
    **{"replacement_value": "Replacement Cost ($)", "floor_area": "Floor Area (sq ft)"},
}


def as_csv(table, cell=None, names=None, **dialect):
    """`cell(name, value)` may respell a value, or return None to leave it."""

    def spelt(name, value):
        respelt = cell and cell(name, value)
        return respelt if respelt is not None else "" if value is None else str(value)

    writer = csv.writer(text := io.StringIO(), **{"lineterminator": "\n"} | dialect)
    writer.writerow((names or {}).get(name, name) for name in table.columns)
    writer.writerows([spelt(*each) for each in row.items()] for row in table.to_dicts())
    return text.getvalue()


def as_xlsx(table, titles=(), notes_first=False):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        if notes_first:
            book.add_worksheet("Notes").write_column(
                0, 0, ["Planner of 2024", "id", "see next sheet"]
            )
        sheet = book.add_worksheet("Buildings")
        for index, row in enumerate([*titles, table.columns, *table.rows()]):
            sheet.write_row(index, len(titles) and 1, row)
    return buffer.getvalue()


def as_parquet(table, **options):
    table.write_parquet(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def as_geojson(table, geometry):
    features = [
        {"type": "Feature", "geometry": geometry(row.pop("lon"), row.pop("lat")), "properties": row}
        for row in table.to_dicts()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def point(lon, lat):
    return {"type": "Point", "coordinates": [lon, lat]}


def _european(name, value):
    if isinstance(value, int | float) and name != "year_built":
        return f"{value:,.{2 if name in MONEY else 4}f}".translate(str.maketrans(",.", ".,"))
    return None


def _as_an_app_writes(name, value):
    spellings = {
        "building_type": {
            "C1": "C1 (MRF)",
            "S1": "s1_mrf",
            "S5": "S5 (URM INF)",
            "W1": "w1",
            "PC1": "PC1 (TU)",
        },
        "site_class": {"D": "Stiff Soil", "E": "Soil Type E", "C": "site class c", None: "DNK"},
        "plan_irregularity": {"yes": "x", "no": "FALSE"},
        "year_built": {None: "0"},
        "retrofit_cost": {None: "N/A"},
    }
    return f"{value}.0" if name == "stories" else spellings.get(name, {}).get(value)


def _ways_of_writing(table):
    def money(write):
        return as_csv(table, lambda name, v: write(v) if name in MONEY and v is not None else None)

    plain = as_csv(table)
    header, *lines = plain.splitlines()
    totals = ["Total", *(table[name].sum() if name in MONEY else "" for name in table.columns[1:])]
    return {
        "crlf": plain.replace("\n", "\r\n"),
        "cr": plain.replace("\n", "\r"),
        "no final newline": plain.rstrip(),
        "tabs": as_csv(table, delimiter="\t"),
        "all quoted": as_csv(table, quoting=csv.QUOTE_ALL),
        "sep line": "sep=;\n" + as_csv(table, delimiter=";"),
        "title rows": 'City of "Nowhere\nSurvey, 2024\n\n' + plain,
        "empty rows": "\n".join([header, "", *lines[:9], "," * 16, "  ", *lines[9:], "", ""]),
        "empty columns": "\n".join(f",{line},," for line in [header, *lines]),
        "totals row": plain + ",".join(map(str, totals)),
        "spaces": as_csv(table, lambda name, v: f" {'' if v is None else v}\u00a0"),
        "other headings": as_csv(table, names=OTHER_NAMES),
        "columns reversed": as_csv(table.select(reversed(table.columns))),
        "thousands": money("{:,}".format),
        "dollars": money("${:,.2f}".format),
        "spaced thousands": money(lambda v: f"{v:,}".replace(",", "\u202f")),
        "european": as_csv(table, _european, delimiter=";"),
        "european with commas between": as_csv(table, _european),
        "unicode minus": as_csv(
            table, lambda name, v: str(v).replace("-", "−") if name == "lon" else None
        ),
        "trailing minus": as_csv(table, lambda name, v: f"{-v}-" if name == "lon" else None),
        "geojson, loosely typed": as_geojson(table, point).replace('"Feature"', '"feature"'),
        "as an app writes": as_csv(table, _as_an_app_writes),
        "a note over two lines": as_csv(table.with_columns(note=pl.lit('12" wall,\nsee plan'))),
        "json": json.dumps(table.to_dicts(), indent=1),
        "json request": json.dumps({"buildings": table.to_dicts(), "options": {}}),
        "json lines": table.write_ndjson(),
        "geojson": as_geojson(table, point),
    }


def every_way(table):
    ways = {name: text.encode() for name, text in _ways_of_writing(table).items()}
    accented = as_csv(table.with_columns(owner=pl.lit("Société Müller")))
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"):
        ways[encoding] = accented.encode(encoding)
    ways["json in utf-16"] = ways["json"].decode().encode("utf-16")
    ways["xlsx"] = as_xlsx(table)
    ways["xlsx with titles and notes"] = as_xlsx(table, [["Planner"], []], notes_first=True)
    ways["parquet"] = as_parquet(table)
    return ways | {
        f"{name}, gzipped": gzip.compress(ways[name])
        for name in ("crlf", "xlsx", "parquet", "geojson")
    }
