"""One building, an old low brick one on stiff soil, placed every 0.1° across the country."""

from service import run_study, save

area = {"south": 24.6, "west": -125, "north": 50, "east": -65, "step": 0.1, "site_class": "D"}
job, summary = run_study({"area": area, "fragilities": ["hazus/URML-pre"]})
print(f"{summary['assessed']:,} points, and {summary['outside_hazard_set']:,} off the grid")
save(job["links"]["report"], "national_map.html")
save(job["links"]["results"] + "?format=geojson&status=assessed", "national_map.geojson")
