"""Ask the USGS dynamic hazard service for one place's curves."""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import TYPE_CHECKING

from quakerisk.engine.cleaning import Cleaned, clean_curves
from quakerisk.engine.conversion import ROCK_VS30
from quakerisk.errors import InputError, UnavailableError
from quakerisk.formats.hazard.usgs_json import read_usgs_json
from quakerisk.formats.tables.json_outline import loads
from quakerisk.settings import MIB, Settings

if TYPE_CHECKING:
    import httpx

_MAX_REPLY = 32 * MIB
_PLACE_TOLERANCE = 0.011  # degrees; the service may echo coordinates rounded
_LONGEST_PAUSE = 3600.0  # seconds; one absurd Retry-After must not shut the service off for good


@dataclass(frozen=True)
class Outcome:
    """One call's sound `reply`, or else the `cause`; and the seconds to leave before the next."""

    reply: bytes | None
    cause: str
    pause: float


def read_reply(reply: bytes, lat: float, lon: float) -> dict[str, Cleaned]:
    """Return a reply's curves by measure. Raises InputError if it is not what was asked for."""
    measures = {}
    for raw in read_usgs_json(loads(reply, 32, "it")):
        if raw.lat is None or raw.lon is None or raw.vs30 != ROCK_VS30:
            raise InputError("it is not for reference rock")
        if not max(abs(raw.lat[0] - lat), abs(raw.lon[0] - lon)) <= _PLACE_TOLERANCE:
            raise InputError(f"it is for another place, lat {raw.lat[0]:g}, lon {raw.lon[0]:g}")
        measures[raw.imt or ""] = clean_curves(raw.levels, raw.values, units="g")
    return measures


def call(lat: float, lon: float, settings: Settings, attempt: int = 0) -> Outcome:
    """Ask once for reference rock, with every measure.

    The pause doubles with each failure, and is at least what the service asks for.
    """
    import httpx  # slow to import, and the USGS service is off by default

    url = f"{settings.usgs_base_url.rstrip('/')}/dynamic/hazard/{lon:.2f}/{lat:.2f}/760"
    pause, timeout = settings.usgs_interval_seconds * 2**attempt, settings.usgs_timeout_seconds
    query, deadline = {"truncate": "false", "maxdir": "false"}, time.monotonic() + timeout
    try:
        with httpx.stream(
            "GET", url, params=query, timeout=timeout, follow_redirects=False
        ) as response:
            pause = max(pause, asked_pause(response.headers.get("Retry-After", "")))
            reply = _body(response, deadline)
        read_reply(reply, lat, lon)  # throttling comes as an error inside HTTP 200
    except (httpx.TimeoutException, TimeoutError):
        return Outcome(None, f"it did not answer within {timeout:g} s", pause)
    except httpx.HTTPError:
        return Outcome(None, "the connection failed", pause)
    except InputError as error:
        return Outcome(None, f"its reply cannot be used: {error.message}", pause)
    return Outcome(reply, "", pause)


def asked_pause(retry_after: str) -> float:
    """Return the seconds of a Retry-After header, a number or a date (RFC 9110, 10.2.3)."""
    seconds = 0.0
    with suppress(ValueError, OverflowError):
        if retry_after.strip().replace(".", "", 1).isdecimal():
            seconds = float(retry_after)
        else:
            date = parsedate_to_datetime(retry_after)
            seconds = date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time()
    return min(max(seconds, 0), _LONGEST_PAUSE)


def unavailable(cause: str) -> UnavailableError:
    return UnavailableError(
        f"the USGS service is unavailable: {cause}. No other hazard was used in its place; try "
        "again later, or choose another hazard_set"
    )


def fetch(lat: float, lon: float, settings: Settings) -> bytes:
    """Return a sound reply, for a program with no database: it paces only its own calls."""
    for attempt in range(settings.usgs_tries):
        outcome = call(lat, lon, settings, attempt)
        time.sleep(outcome.pause)
        if outcome.reply is not None:
            return outcome.reply
    raise unavailable(outcome.cause)


def _body(response: "httpx.Response", deadline: float) -> bytes:
    if 300 <= response.status_code < 400:
        # It would lead to whichever revision is newest, under the name of the pinned one.
        raise InputError("it is a redirect; QUAKERISK_USGS_BASE_URL must name a revision")
    body = bytearray()
    for part in response.iter_bytes():
        body += part
        if time.monotonic() > deadline:
            raise TimeoutError("the reply trickles")
        if len(body) > _MAX_REPLY:
            raise InputError("it is far too large")
    if response.status_code != 200:
        raise InputError(f"HTTP {response.status_code}, {body[:200].decode(errors='replace')!r}")
    return bytes(body)
