"""A real proxy in front of a test's service, which fails in the ways that a network does."""

from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import httpx


@contextmanager
def failing_proxy(url, faults):
    """Yield its URL, and the requests that it has had. Each meets the next of `faults`, if any.

    A status is answered without asking the service. "lost" drops the service's answer, and "cut"
    the second half of it.
    """
    faults, seen = list(faults), []

    class Handler(BaseHTTPRequestHandler):
        def answer(self, status, body, size):
            self.send_response(status)
            self.send_header("Content-Length", str(size))
            self.send_header("Retry-After", "0")
            self.end_headers()
            self.wfile.write(body)

        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            seen.append((self.command, self.path))
            fault = faults.pop(0) if faults else None
            if isinstance(fault, int):
                return self.answer(fault, b"<html>", 6)
            headers = {k: v for k, v in self.headers.items() if k.lower() != "host"}
            with httpx.Client(trust_env=False, timeout=120) as upstream:
                got = upstream.request(self.command, url + self.path, content=body, headers=headers)
            size = len(got.content)
            if fault != "lost":
                self.answer(got.status_code, got.content[: size // 2 if fault else size], size)
            return None

        do_GET = do_POST = forward

        def log_message(self, *words):
            """Keep the tests' output clean."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", seen
        finally:
            server.shutdown()
