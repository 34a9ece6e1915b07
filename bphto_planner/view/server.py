"""The live view's web server. It answers its own page only, and no page of another origin."""

import errno
import functools
import ipaddress
import json
import socket
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import urlsplit

from bphto_planner import InputError

WILDCARDS = ("0.0.0.0", "::")
PAGE_FILES = {f"/{file.name}": file for file in Path(__file__).with_name("page").iterdir()}
PAGE_FILES["/"] = PAGE_FILES["/index.html"]
CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
POLICY = "default-src 'self'; img-src data:; frame-ancestors 'none'"
MAX_ORDER_SIZE = 1000  # bytes, several times the longest order.
CLIENT_TIMEOUT = 30.0  # s after which a browser that neither sends nor reads is dropped.
FAREWELL_TIME = 1.0  # s for which stopping waits until the open pages have the last picture.
POLL_INTERVAL = 0.05  # s in which the server notices that it is to stop.


class Server(ThreadingTCPServer):
    """`GET /pictures` is a stream of server-sent events, and `POST /orders` takes a JSON object."""

    daemon_threads = allow_reuse_address = True
    block_on_close = False

    def __init__(
        self, host: str, port: int, take_order: Callable[[Mapping[str, Any]], None]
    ) -> None:
        """If `port` is taken, it takes another."""
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, _free(host, port, self.address_family)), _Handler)
        name = "localhost" if host in WILDCARDS else f"[{host}]" if ":" in host else host
        self.address = f"http://{name}:{self.server_address[1]}"
        machine = socket.gethostname().lower()
        self.own_names = {"localhost", host.lower(), machine, f"{machine}.local"}
        self.take_order = take_order
        self._changed = threading.Condition()
        self._newest: Callable[[], str] = lambda: "null"
        self._is_stopping = False
        self._streams = 0
        threading.Thread(target=self.serve_forever, args=[POLL_INTERVAL], daemon=True).start()

    def publish(self, encode: Callable[[], str]) -> None:
        with self._changed:
            self._newest = functools.cache(encode)
            self._changed.notify_all()

    def stream(self, send: Callable[[str], None]) -> None:
        """Send each newest picture until the server stops. A slow page misses some."""
        sent = None
        with self._changed:
            self._streams += 1
        try:
            while (newest := self._wait_for_another(sent)) is not sent:
                send(newest())
                sent = newest
        finally:
            with self._changed:
                self._streams -= 1
                self._changed.notify_all()

    def stop(self) -> None:
        with self._changed:
            self._is_stopping = True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._streams, FAREWELL_TIME)
        self.shutdown()
        self.server_close()

    def _wait_for_another(self, sent: Callable[[], str] | None) -> Callable[[], str]:
        with self._changed:
            self._changed.wait_for(lambda: self._newest is not sent or self._is_stopping)
            return self._newest


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = CLIENT_TIMEOUT

    def handle(self) -> None:
        with suppress(OSError):  # the browser has gone
            super().handle()

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if not self._is_own_page():
            self.send_error(HTTPStatus.FORBIDDEN)
        elif path == "/pictures":
            self._begin(HTTPStatus.OK, "text/event-stream")
            self.server.stream(lambda text: self._write(f"data: {text}\n\n".encode()))
        elif file := PAGE_FILES.get(path):
            self._begin(HTTPStatus.OK, CONTENT_TYPES.get(file.suffix, "text/plain"))
            self._write(file.read_bytes())
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if not self._is_own_page():
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path == "/orders" and (order := self._read_order()) is not None:
            self.server.take_order(order)
            self._begin(HTTPStatus.ACCEPTED, "text/plain")
        else:
            self.send_error(HTTPStatus.BAD_REQUEST)

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not logged."""

    def _is_own_page(self) -> bool:
        """A browser names the origin of any page that asks across origins. The host is checked too,
        since another site can have its own name resolve to this machine."""
        host = self.headers.get("Host", "")
        if self.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return False
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self.server.own_names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False

    def _read_order(self) -> dict[str, Any] | None:
        with suppress(ValueError, RecursionError):
            size = int(self.headers.get("Content-Length", ""))
            order = json.loads(self.rfile.read(size)) if 0 < size <= MAX_ORDER_SIZE else None
            return order if isinstance(order, dict) else None
        return None

    def _begin(self, status: HTTPStatus, content_type: str) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{content_type}; charset=utf-8")
        self.send_header("Content-Security-Policy", POLICY)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()

    def _write(self, content: bytes) -> None:
        self.wfile.write(content)


def _free(host: str, port: int, family: socket.AddressFamily) -> int:
    """`port`, or 0 for any if it cannot be had."""
    if not 0 <= port <= 65535:
        raise InputError(f"--port must be from 0 to 65535, not {port}")
    if not host:
        raise InputError("--host is empty: give 127.0.0.1, or 0.0.0.0 for every network")
    try:
        socket.create_server((host, port), family=family).close()
    except (OSError, UnicodeError, TypeError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            return 0
        raise InputError(f"--host {host!r} is no address of this machine") from None
    return port
