"""A web server for the live view, which stays on this machine unless it is told otherwise."""

import errno
import io
import socket
from contextlib import redirect_stdout

import viser

from bphto_planner import InputError

WILDCARDS = ("0.0.0.0", "::")


class Server(viser.ViserServer):
    def __init__(self, host: str, port: int, title: str) -> None:
        """If `port` is taken, it takes another."""
        with redirect_stdout(io.StringIO()):  # its banner
            super().__init__(host, _free(host, port), label=title, verbose=False)
        self.gui.configure_theme(dark_mode=True, show_logo=False, show_share_button=False)
        self.gui.main_panel.dock_right()
        name = "localhost" if host in WILDCARDS else f"[{host}]" if ":" in host else host
        self.address = f"http://{name}:{self.get_port()}"

    def request_share_url(self, verbose: bool = True) -> None:
        """Any page could ask for this, and viser would open a tunnel to its makers' server."""

    def stop(self) -> None:
        with redirect_stdout(io.StringIO()):
            super().stop()


def _free(host: str, port: int) -> int:
    """viser would wait for ever on a host that it cannot listen on."""
    if not 0 <= port <= 65535:
        raise InputError(f"--port must be from 0 to 65535, not {port}")
    if not host:
        raise InputError("--host is empty: give 127.0.0.1, or 0.0.0.0 for every network")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except (OSError, UnicodeError, TypeError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            return 0
        raise InputError(f"--host {host!r} is no address of this machine") from None
    return port
