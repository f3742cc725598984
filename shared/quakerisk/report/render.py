"""Fill a report's template. Everything is escaped, so a user's text stays text."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from quakerisk.report import maps, words

_TEMPLATES = Environment(
    loader=PackageLoader("quakerisk.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"amount": words.amount, "whole": words.count, "one_in": words.one_in}
_TEMPLATES.filters["fixed"] = lambda value, places: (
    words.NOT_KNOWN if value is None else f"{value:.{places}f}"
)
_TEMPLATES.filters["short"] = lambda text, most=80: (
    text if len(text) <= most else text[: most - 1] + "…"
)
_TEMPLATES.globals["LEGEND"] = maps.LEGEND


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(f"{template}.html").render(values)
