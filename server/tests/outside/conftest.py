"""`pathlace serve` on loopback, for real clients and a real browser.

PATHLACE names the command, and CHROMIUM the browser; otherwise they are sought on the PATH.
"""

import os
import re
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

COMMAND = os.environ.get("PATHLACE", "pathlace")


@pytest.fixture(scope="session")
def command():
    def run(*arguments):
        return subprocess.check_output([COMMAND, *arguments], text=True)

    return run


@pytest.fixture(scope="session")
def serve():
    @contextmanager
    def serving(*arguments):
        line = [COMMAND, "serve", *arguments, "--port=0"]
        with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
            try:
                found = (re.match(r"listening on (\S+)", line) for line in process.stderr)
                yield next(filter(None, found))[1]
            finally:
                process.terminate()
            assert process.wait(timeout=30) == 0
            assert process.stderr.read() == ""

    return serving


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert path, "these tests need Chromium"
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)
