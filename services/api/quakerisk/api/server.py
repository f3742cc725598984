"""Serve the API on uvicorn."""

import gc
import resource
import signal
import sys
from contextlib import suppress
from types import FrameType

import uvicorn

from quakerisk.api.access import is_loopback
from quakerisk.api.app import create_app
from quakerisk.api.service import Service
from quakerisk.errors import ForbiddenError
from quakerisk.settings import Settings
from quakerisk.store import keys, scratch
from quakerisk.store.database import wait_for


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service) -> None:
        super().__init__(config)
        self._service = service

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Let go of the polls that are waiting, so that they do not hold up the shutdown."""
        self._service.closing.set()
        super().handle_exit(sig, frame)


def _allow_many_connections() -> None:
    """Each waiting caller holds a socket, and many hosts allow only 1,024 unless asked."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 65_536 if hard == resource.RLIM_INFINITY else min(hard, 65_536)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def run(settings: Settings, host: str, port: int) -> None:
    """Serve until SIGTERM or Ctrl-C, which let the requests under way finish first."""
    service = Service.of(settings)
    if not is_loopback(host) and settings.first_key is None:
        wait_for(service.engine, 30, migrated=True)
        with service.engine.connect() as connection:
            if not keys.listed(connection):
                raise ForbiddenError(
                    f"with no API key, quakerisk listens on loopback only, not on {host}. Make one "
                    "with `quakerisk keys create NAME`, or set QUAKERISK_FIRST_KEY"
                )
    _allow_many_connections()
    app = create_app(service)
    # A page of results is many small objects that all die together; collecting among them is waste.
    gc.freeze()
    gc.set_threshold(50_000)
    # The event loop waits this long for a computing thread to yield; Python's default is 5 ms.
    sys.setswitchinterval(0.001)
    config = uvicorn.Config(
        app,
        host=host,
        port=port,
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        ws="none",
        timeout_keep_alive=settings.keep_alive_seconds,
        timeout_graceful_shutdown=settings.shutdown_seconds,
    )
    # uvicorn ends by raising the signal again, which must not skip the clearing up.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    scratch.use_own_folder()
    _Server(config, service).run()
