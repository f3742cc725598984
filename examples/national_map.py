"""One building, an old low brick one on stiff soil, placed every 0.1° across the country."""

from pathlib import Path

from quakerisk.client import Client

OUT = Path("quakerisk-results")
OUT.mkdir(exist_ok=True)

area = {"south": 24.6, "west": -125, "north": 50, "east": -65, "step": 0.1, "site_class": "D"}
job = Client.from_environment().study(area=area, fragilities=["hazus-spectrum/URML-pre"])
summary = job.summary()
print(f"{summary.assessed:,} points, and {summary.outside_hazard_set:,} off the grid")
print("Wrote", job.report(OUT / "national_map.html"))
print("Wrote", job.download(OUT / "national_map.geojson", where="status=assessed"))
