"""Made-up portfolios: every building on its own spot, with mixed types, soils and years."""

import os
from pathlib import Path

import numpy as np
import polars as pl

from quakerisk.schemas.vocabulary import OCCUPANCIES, TYPES

CITIES = {
    "Los Angeles": (34.05, -118.25),
    "San Francisco": (37.77, -122.30),
    "Seattle": (47.60, -122.33),
    "Portland": (45.52, -122.67),
    "Salt Lake City": (40.76, -111.89),
    "Memphis": (35.15, -90.05),
    "Charleston": (32.85, -80.00),
    "Denver": (39.74, -104.99),
}


def portfolio(rows: int, seed: int = 1, first_id: int = 0) -> pl.DataFrame:
    """Return buildings with every input that a block needs, so that all of them are computed."""
    random = np.random.default_rng(seed)
    city = random.integers(len(CITIES), size=rows)
    place = np.array(list(CITIES.values()))[city] + random.uniform(-0.3, 0.3, (rows, 2))
    area = np.exp(random.uniform(7, 12.5, rows)).round()
    value = (area * random.uniform(150, 450, rows)).round(-3)
    kind = random.integers(len(TYPES), size=rows)

    def one_of(names: tuple[str, ...] | list[str], shares: list[float] | None = None) -> pl.Series:
        return pl.Series(names).gather(random.choice(len(names), rows, p=shares))

    return pl.DataFrame(
        {
            "id": "B" + (first_id + pl.int_range(rows, eager=True)).cast(pl.String).str.zfill(7),
            "lat": place[:, 0].round(6),
            "lon": place[:, 1].round(6),
            "building_type": pl.Series(TYPES).gather(kind),
            "stories": random.integers(1, 13, rows),
            "year_built": random.integers(1900, 2025, rows),
            "site_class": one_of(["A", "B", "C", "D", "E"], [0.02, 0.1, 0.33, 0.45, 0.1]),
            "occupancy": one_of(OCCUPANCIES),
            "vertical_irregularity": one_of(["none", "moderate", "severe"], [0.8, 0.12, 0.08]),
            "plan_irregularity": one_of(["no", "yes"], [0.85, 0.15]),
            "replacement_value": value.astype(np.int64),
            "contents_value": (value / 2).astype(np.int64),
            "loss_of_use_per_day": (area / 15).astype(np.int64),
            "floor_area": area.astype(np.int64),
            "occupants": (area / 500).round(1),
            # Manufactured homes have no typical cost, so they bring their own.
            "retrofit_cost": pl.Series(area * 10).set(pl.Series(kind != TYPES.index("MH")), None),
            "zone": pl.Series(list(CITIES)).gather(city),
        }
    )


def written(rows: int, folder: Path) -> Path:
    """Write a portfolio with no zones as CSV, half a million rows at a time."""
    path, step = folder / f"{rows}.csv", 500_000
    with path.open("wb") as file:
        for start in range(0, rows, step):
            part = portfolio(min(step, rows - start), seed=1 + start, first_id=start)
            part.drop("zone").write_csv(file, include_header=not start)
    os.sync()  # so that no measurement pays for writing out what came before it
    return path
