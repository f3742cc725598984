"""Beesam's study: 30 concrete frames at the 42 of its sites that lie in the built-in grid.

The thesis integrates every building against the 1 s curve, whatever its period. This runs it that
way and with the hazard scaled to each period, and shows what that does to the risk.
"""

import csv
from pathlib import Path

from service import run_study, save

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

means = {}
for name, scaling in (("scaled", True), ("unscaled", False)):
    options = {"years": [50, 150], "period_scaling": scaling}
    job, summary = run_study({"sites": sites, "fragilities": ["p695/*"], "options": options})
    means[name] = {each["name"]: each["means"]["pmfr_50"] for each in summary["by_fragility"]}
    save(job["links"]["report"], f"thesis_{name}.html")

print(f"\nMean PMFR over {len(sites)} sites\n{'':12}{'scaled':>8}{'as in the thesis':>18}")
for frame, pmfr in means["scaled"].items():
    print(f"{frame:12}{pmfr:8.2f}{means['unscaled'][frame]:18.2f}")
