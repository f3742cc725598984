"""Beesam's study: 30 concrete frames at the 42 of its sites that lie in the 2008 grid.

The thesis integrates every building against the 1 s curve, whatever its period. This runs it that
way and with the hazard scaled to each period, and shows what that does to the risk.
"""

import csv
from pathlib import Path

from quakerisk.client import Client

OUT = Path("quakerisk-results")
OUT.mkdir(exist_ok=True)

# At these sites the printed class contradicts the printed Fv.
CORRECTED = {"high-15": "B", "medium-01": "C", "medium-02": "D"}

with (Path(__file__).resolve().parents[1] / "tests/expected/thesis_sites.csv").open() as file:
    sites = [
        {
            "id": row["site"],
            "lat": float(row["lat"]),
            "lon": float(row["lon"]),
            "site_class": CORRECTED.get(row["site"], row["site_class"]),
        }
        for row in csv.DictReader(file)
        if row["state"] not in ("AK", "PR")
    ]

client, means = Client.from_environment(), {}
for name, scaling in (("scaled", True), ("unscaled", False)):
    job = client.study(
        sites, ["p695/*"], hazard_set="conus-2008", years=[50, 150], period_scaling=scaling
    )
    means[name] = {each.name: each.means["pmfr_50"] for each in job.summary().by_fragility}
    print("Wrote", job.report(OUT / f"thesis_{name}.html"))

print(f"\nMean PMFR over {len(sites)} sites\n{'':12}{'scaled':>8}{'as in the thesis':>18}")
for frame, pmfr in means["scaled"].items():
    print(f"{frame:12}{pmfr:8.2f}{means['unscaled'][frame]:18.2f}")
