"""Real JupyterLab in headless Chromium, on the loopback interface."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from playwright.sync_api import Locator, Page, sync_playwright

from labkit.course.workspace import lab_command, lab_environment

PATIENCE_MS = 300_000


def find_chromium() -> str | None:
    names = (os.environ.get("LABKIT_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def jupyterlab(notebook: Path, *, size: tuple[int, int] = (1280, 720), dark: bool = False) -> Iterator[Page]:
    """A page with `notebook` open and its kernel ready, served as `labkit start` serves it."""
    with tempfile.TemporaryDirectory() as scratch:
        home, token = Path(scratch), secrets.token_hex(16)
        settings = {
            "apputils-extension/themes": {"theme": f"JupyterLab {'Dark' if dark else 'Light'}"},
            "notebook-extension/tracker": {"windowingMode": "none"},
        }
        for plugin, values in settings.items():
            path = home / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(values))
        environment = lab_environment() | {
            "JUPYTER_TOKEN": token,
            "JUPYTER_RUNTIME_DIR": str(home / "runtime"),
            "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
            "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
        }
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        options = ["--no-browser", "--ip=127.0.0.1", f"--port={port}", "--expose-app-in-browser"]
        with (home / "log").open("w") as log:
            server = subprocess.Popen(
                lab_command(notebook.parent) + options, env=environment, stdout=log, stderr=log
            )
        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=find_chromium(), args=["--disable-quic"])
                page = browser.new_page(viewport={"width": size[0], "height": size[1]})
                page.set_default_timeout(PATIENCE_MS)
                page.goto(f"{_address(home, server)}lab/tree/{quote(notebook.name)}?token={token}")
                wait_for_kernel(page)
                yield page
        finally:
            server.terminate()
            server.wait()


def _address(home: Path, server: subprocess.Popen[bytes]) -> str:
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while server.poll() is None and time.monotonic() < deadline:
        time.sleep(0.2)
        if "is running at" in (home / "log").read_text():
            return json.loads(next((home / "runtime").glob("jpserver-*.json")).read_text())["url"]
    raise RuntimeError("JupyterLab did not start:\n" + (home / "log").read_text())


def wait_for_kernel(page: Page) -> None:
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )


def command(page: Page, name: str) -> None:
    """Run one of JupyterLab's menu commands, such as ``notebook:run-all-cells``, to its end."""
    page.evaluate("async name => { await window.jupyterapp.commands.execute(name) }", name)


def cell_with(page: Page, text: str) -> Locator:
    return page.locator(".jp-CodeCell", has=page.locator(".cm-content", has_text=text)).first
