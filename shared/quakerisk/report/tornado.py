"""The tornado, as a chart."""

from quakerisk.report.charts import RIGHT, TOP, WIDTH, Axis, Chart, Shape, box
from quakerisk.report.render import render
from quakerisk.schemas.integrals import SensitivityAnswer

_OUTPUTS = {
    "pmfr": "PMFR (risk score minus score)",
    "score": "Score",
    "risk_score": "Risk score",
    "annual_rate": "Collapses a year",
}
_INPUTS = {
    "median": "Median (g)",
    "beta": "Beta",
    "risk_coefficient": "Risk coefficient",
    "slope": "Slope M (per g)",
    "intercept": "Intercept B",
}
_LEFT, _ROW = 136, 40


def tornado_report(answer: SensitivityAnswer) -> str:
    ends = [end for swing in answer.swings for end in (swing.output_at_low, swing.output_at_high)]
    low, high = min(*ends, answer.base_output), max(*ends, answer.base_output)
    room, bottom = (high - low) * 0.05 or 1.0, TOP + _ROW * len(answer.swings)
    x = Axis(_OUTPUTS[answer.output], low - room, high + room, _LEFT, RIGHT, label="{:.3g}".format)
    base, shapes, labels = x(answer.base_output), [], []
    for index, swing in enumerate(answer.swings):
        top = TOP + _ROW * index + 6
        # The two halves have their own rows, since both may fall on one side of the base.
        shapes.append(Shape("bar", box(base, top, x(swing.output_at_low), top + 14)))
        shapes.append(Shape("bar below", box(base, top + 14, x(swing.output_at_high), top + 28)))
        labels.append((_LEFT - 8.0, top + 18.0, "end", _INPUTS[swing.input]))
    shapes.append(Shape("guide", f"M{base} {TOP}V{bottom}"))
    y = Axis("", 0.1, 0.2, bottom, TOP, log=True, label=lambda value: "")
    chart = Chart(
        "The output's swing as each input varies", x, y, shapes, labels, WIDTH, bottom + 46
    )
    return render("tornado", s=answer, chart=chart, inputs=_INPUTS, output=_OUTPUTS[answer.output])
