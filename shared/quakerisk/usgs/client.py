"""Ask the USGS dynamic hazard service for one place's curves."""

import time

import httpx

from quakerisk.engine.cleaning import Cleaned, clean_curves
from quakerisk.engine.conversion import ROCK_VS30
from quakerisk.errors import InputError, UnavailableError
from quakerisk.formats.hazard.usgs_json import read_usgs_json
from quakerisk.formats.tables.json_outline import loads
from quakerisk.settings import MIB, Settings

_MAX_REPLY = 32 * MIB
_PLACE_TOLERANCE = 0.011  # degrees; the service may echo coordinates rounded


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


def fetch(lat: float, lon: float, settings: Settings) -> bytes:
    """Return a sound reply for reference rock, with every measure.

    Each call is followed by a pause, which doubles with each failure.
    """
    url = f"{settings.usgs_base_url.rstrip('/')}/dynamic/hazard/{lon:.2f}/{lat:.2f}/760"
    for attempt in range(settings.usgs_tries):
        try:
            reply = _get(url, settings.usgs_timeout_seconds)
            read_reply(reply, lat, lon)  # throttling comes as an error inside HTTP 200
        except httpx.TimeoutException:
            cause = f"it did not answer within {settings.usgs_timeout_seconds:g} s"
        except httpx.HTTPError as error:
            cause = f"the connection failed ({type(error).__name__})"
        except InputError as error:
            cause = f"its reply cannot be used: {error.message}"
        else:
            return reply
        finally:
            time.sleep(settings.usgs_interval_seconds * 2**attempt)
    raise UnavailableError(
        f"the USGS service is unavailable: {cause}. No other hazard was used in its place; try "
        "again later, or choose another hazard_set"
    )


def _get(url: str, timeout: float) -> bytes:
    deadline, body = time.monotonic() + timeout, bytearray()
    query = {"truncate": "false", "maxdir": "false"}
    with httpx.stream(
        "GET", url, params=query, timeout=timeout, follow_redirects=False
    ) as response:
        if 300 <= response.status_code < 400:
            # It would lead to whichever revision is newest, under the name of the pinned one.
            raise InputError("it is a redirect; QUAKERISK_USGS_BASE_URL must name a revision")
        for part in response.iter_bytes():
            body += part
            if time.monotonic() > deadline:
                raise httpx.ReadTimeout("the reply trickles")
            if len(body) > _MAX_REPLY:
                raise InputError("it is far too large")
        if response.status_code != 200:
            raise InputError(
                f"HTTP {response.status_code}, {body[:200].decode(errors='replace')!r}"
            )
    return bytes(body)
