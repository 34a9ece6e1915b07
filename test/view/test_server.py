"""Whom the live view's server answers, and that no client can hold it up."""

import json
import socket
from http import HTTPStatus
from http.client import HTTPConnection

import pytest

from bphto_planner.view.live import LiveView, Picture

ORDER = json.dumps({"name": "pause"})


@pytest.fixture
def view():
    with LiveView("127.0.0.1", 0, "test") as view:
        view.show(Picture([], controls={}))
        yield view


def ask(view, method, path, body=None, **headers):
    connection = HTTPConnection(*view.server.server_address, timeout=30)
    connection.request(method, path, body, headers)
    with connection.getresponse() as response:
        return response.status


def test_its_own_page_may_give_orders(view):
    assert ask(view, "POST", "/orders", ORDER, Origin=view.server.address) == HTTPStatus.ACCEPTED
    assert view.orders.get_nowait() == {"name": "pause"}
    assert ask(view, "GET", "/", Host="localhost:9000") == HTTPStatus.OK, "through a tunnel"


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": "http://rebound.example", "Host": "rebound.example"},
        {"Host": "["},
    ],
)
def test_foreign_origins_are_refused(view, headers):
    assert ask(view, "GET", "/pictures", **headers) == HTTPStatus.FORBIDDEN
    assert ask(view, "POST", "/orders", ORDER, **headers) == HTTPStatus.FORBIDDEN
    assert view.orders.empty()


@pytest.mark.parametrize("body", ["", "[", "[1]", "[" * 999, b"\xff", ORDER + " " * 1000])
def test_what_is_no_order_is_refused(view, body):
    assert ask(view, "POST", "/orders", body) == HTTPStatus.BAD_REQUEST
    assert view.orders.empty()


def test_only_the_pages_files_are_served(view):
    assert ask(view, "GET", "/../server.py") == HTTPStatus.NOT_FOUND


def test_a_browser_that_stalls_holds_up_neither_the_drive_nor_another_page(view):
    with socket.create_connection(view.server.server_address) as stalled:
        stalled.sendall(b"GET /pictures HTTP/1.1\r\nHost: localhost\r\n\r\n")
        connection = HTTPConnection(*view.server.server_address, timeout=30)
        connection.request("GET", "/pictures")
        with connection.getresponse() as stream:
            notes = (json.loads(line[5:])["note"] for line in stream if line.strip())
            for letter in "abcdefghijklmnopqrst":  # far more than a socket's buffers hold
                view.show(Picture([], note=letter * 1_000_000))
                assert next(note for note in notes if note).startswith(letter)
