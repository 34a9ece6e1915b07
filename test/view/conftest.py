"""A headless Chromium, and our commands as processes that serve it."""

import os
import re
import shutil
import subprocess
import sys

import pytest

BROWSERS = "chromium", "chromium-browser", "google-chrome"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (path := next(filter(None, map(shutil.which, BROWSERS)), None)):
        pytest.skip("the live view's tests need Chromium: sudo apt install chromium")
    with playwright.sync_playwright() as driver:
        yield (chromium := driver.chromium.launch(executable_path=path, args=["--disable-gpu"]))
        chromium.close()


@pytest.fixture
def page(browser):
    """It fails the test if it meets an error, or asks for anything beyond this machine."""
    page, requests, errors = browser.new_page(viewport={"width": 1280, "height": 720}), [], []
    page.set_default_timeout(90_000)
    page.context.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert not [url for url in requests if not re.match(r"data:|http://127\.0\.0\.1:", url)]
    assert not errors


@pytest.fixture
def serve():
    """Starts a `bphto` command, and returns its process and the address that it prints."""
    processes = []

    def start(*arguments):
        command = [sys.executable, "-m", "bphto_planner", *map(str, arguments)]
        environment = os.environ | {"PYTHONUNBUFFERED": "1"}
        process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
        processes.append(process)
        return process, next(line for line in process.stdout if "http://" in line).split()[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()
