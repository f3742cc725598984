"""Check the broker's URL, and the server that it names. No message repeats any of a password."""

import re
import ssl
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from quakerisk.errors import UnavailableError

_SCHEMES = {
    **dict.fromkeys(("redis", "valkey"), "redis"),
    **dict.fromkeys(("rediss", "valkeys"), "rediss"),
    **dict.fromkeys(("redis+socket", "valkey+socket", "socket", "unix"), "redis+socket"),
}
_TLS_OPTIONS = (
    *("ssl_ca_certs", "ssl_ca_path", "ssl_ca_data", "ssl_cert_reqs", "ssl_check_hostname"),
    *("ssl_certfile", "ssl_keyfile", "ssl_password", "ssl_ciphers"),
)
_ONE_SERVER = "name one Redis or Valkey server, which may be a proxy to the current primary"
_ESCAPE = "write / ? # [ ] % in a password as %2F %3F %23 %5B %5D %25"


def _refusal(reason: str) -> UnavailableError:
    return UnavailableError(f"QUAKERISK_BROKER_URL {reason}")


def _verified(options: dict[str, str]) -> dict[str, str]:
    """Left to itself, Celery accepts any certificate."""
    if any(name.startswith("ssl_") and name not in _TLS_OPTIONS for name in options):
        raise _refusal(f"has an unknown TLS option; there are {', '.join(_TLS_OPTIONS)}")
    required = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if required not in ("required", "optional", "none"):
        raise _refusal("must give ssl_cert_reqs as required or none")
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        if "ssl_ca_certs" in options:
            context.load_verify_locations(options["ssl_ca_certs"])
        if "ssl_certfile" in options:
            key, password = options.get("ssl_keyfile"), options.get("ssl_password", "")
            context.load_cert_chain(options["ssl_certfile"], key, password)
    except OSError:
        raise _refusal("names a certificate or key that is no readable PEM file") from None
    check_name = "false" if required == "none" else options.get("ssl_check_hostname", "true")
    return options | {"ssl_cert_reqs": required, "ssl_check_hostname": check_name}


def for_celery(url: str) -> str:
    """Return the URL as Celery must be given it, or refuse it."""
    given, _, rest = url.strip().partition("://")
    if "sentinel" in given.lower() or "cluster" in given.lower():
        raise _refusal(f"cannot name Sentinel or Cluster; {_ONE_SERVER}")
    if (scheme := _SCHEMES.get(given.lower())) is None or not rest:
        raise _refusal("must look like redis://:password@host:6379/0, or rediss:// or valkey://")
    if re.search(r"[;,]\w+://", rest) or re.match(r"[^/?]*[;,]", rest.rpartition("@")[2]):
        raise _refusal(f"cannot list several servers; {_ONE_SERVER}")
    on_socket = scheme == "redis+socket"
    try:
        parts = urlsplit(f"//{rest}")
        _ = parts.port  # a password that is cut short at a / is taken for the port
        if "@" in parts.fragment + parts.query.partition("=")[0] + (
            "" if on_socket else parts.path
        ):
            raise ValueError
    except ValueError:
        raise _refusal(f"has a bad port or an unescaped password; {_ESCAPE}") from None
    login, at, server = parts.netloc.rpartition("@")
    if not on_socket and (number := parts.path.strip("/")) and not number.isdecimal():
        raise _refusal("must end in a database's number, such as /0")
    options = dict(parse_qsl(parts.query))
    if scheme == "rediss" or any(name.startswith("ssl_") for name in options):
        options = _verified(options)
    if "db" in options:  # as other programs spell it
        options["virtual_host"] = options.pop("db")
    path = parts.path
    if not on_socket and "virtual_host" in options:
        path = f"/{options.pop('virtual_host')}"
    login = ":".join(quote(unquote(part), safe="") for part in login.split(":", 1))
    return f"{scheme}://{login}{at}{server}{path}{'?' * bool(options)}{urlencode(options)}"


def lasting_fault(error: BaseException) -> UnavailableError | None:
    """Return the refusal for a server's answer that no waiting will change."""
    said = f"{type(error).__name__} {error}".lower()
    if "certificate verify failed" in said:
        why = said.partition("certificate verify failed")[2].partition("(_ssl")[0].strip(": .")
        return _refusal(
            f"names a server whose certificate is not trusted ({why}); name its CA with "
            "?ssl_ca_certs=FILE, or opt out with ?ssl_cert_reqs=none"
        )
    if "wrong version number" in said:
        return _refusal("asks for TLS, which the server does not speak; use redis://")
    if " connecting to " in said or " reading from " in said:  # the rest is a host's name
        return None
    for signs, reason in {
        ("sentinel", "cluster"): f"names a Sentinel or a Cluster; {_ONE_SERVER}",
        ("authentication", "password"): f"has a missing or wrong user or password; {_ESCAPE}",
        ("nopermission", "no permission"): "names a user with no rights to the queue's keys",
        ("read only",): "names a read-only replica; name the primary",
        ("db index",): "ends in a database number that the server does not have",
    }.items():
        if any(sign in said for sign in signs):
            return _refusal(reason)
    return None
