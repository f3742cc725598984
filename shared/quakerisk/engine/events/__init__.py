"""A portfolio's loss curve from earthquakes. docs/loss-curve.md gives the method.

In order: `cells` gathers the buildings, `ruptures` and `abroad` say what can shake them, `sampling`
draws the events, `losses` shakes the cells with each, and `exceedance` reads off the curves.
"""
