"""From EMS-98 or experts, through field data, to a fitted curve and an annual risk.

The experts' estimates and the survey counts are made up.
"""

from quakerisk.client import Client

EXPERTS_AT_VII = [0.002, 0.005, 0.01, 0.03]
SURVEYED = {7: (3, 900), 8: (21, 400), 9: (38, 150)}  # by intensity: collapsed, of how many

client = Client.from_environment()
ranges = client.post("/v1/ems98-ranges", {"structure": "unreinforced_brick", "intensities": [8, 9]})
priors = {7: client.post("/v1/expert-priors", {"estimates": EXPERTS_AT_VII})}
priors |= {each["intensity"]: each["prior"] for each in ranges["ranges"]}

points = []
for intensity, (collapsed, surveyed) in SURVEYED.items():
    counts = {"collapsed": collapsed, "surveyed": surveyed}
    update = client.post("/v1/bayesian-updates", {"prior": priors[intensity], "counts": counts})
    before, after = update["prior"]["median"], update["posterior"]["median"]
    print(f"Intensity {intensity}: {before:.1%} collapse before the survey, {after:.1%} after")
    points.append({"level": intensity, "probability": after})

fit = client.post("/v1/fragility-fits", {"form": "power_law", "imt": "MMI", "points": points})
print("Fitted: {a:.3g}·10^(-{b:.3g}/(MMI - {c:.3g}))".format(**fit["fragility"]["states"][0]))

building = {"lat": 40.76, "lon": -111.89, "site_class": "D"}
collapse = client.assess(building, fragility=fit["fragility"]).collapse
print(f"In Salt Lake City: {collapse.annual_rate:.2g} a year, {collapse.probability:.1%} in 50")
