"""Finds the Chromium and the PostgreSQL that some tests need. Run as a program, it installs what is missing.

With `--system` it tries only the system's packages, which needs nothing but Python.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
ARE_NEEDED = bool(os.environ.get("SCOPE3DB_NEED_PROGRAMS"))
NO_CHROMIUM = "No Chromium was found for the browser tests. Install one, or name its program in SCOPE3DB_CHROMIUM."
NO_POSTGRES = "No PostgreSQL server was found for the database tests. Install one, with its initdb on the PATH."


def system_chromium():
    named = os.environ.get("SCOPE3DB_CHROMIUM")
    return next(filter(None, map(shutil.which, [named] if named else CHROMIUM_NAMES)), None)


def find_chromium(playwright):
    own = playwright.chromium.executable_path
    return system_chromium() or (own if Path(own).exists() else None)


def find_postgres():
    """Return the folder of the server's programs. Debian keeps them off the PATH."""
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return initdb and Path(initdb).resolve().parent


def do_without(reason):
    import pytest

    (pytest.fail if ARE_NEEDED else pytest.skip)(reason)


def _has_chromium():
    from playwright.sync_api import sync_playwright

    if system_chromium():
        return True
    with sync_playwright() as playwright:
        return bool(find_chromium(playwright))


def _run(*command):
    quiet = {"env": os.environ | {"DEBIAN_FRONTEND": "noninteractive"}, "stdout": subprocess.DEVNULL}
    try:
        subprocess.run(command, timeout=300, stdin=subprocess.DEVNULL, **quiet)
    except subprocess.TimeoutExpired:
        print(f"Gave up on {' '.join(command)}.", file=sys.stderr)


def _install_packages(has_chromium):
    packages = ["chromium", "fonts-liberation"] * (not has_chromium) + ["postgresql"] * (not find_postgres())
    if packages and shutil.which("apt-get") and os.geteuid() == 0:
        print(f"Installing for the tests: {', '.join(packages)}.", flush=True)
        _run("apt-get", "update")
        _run("apt-get", "install", "--yes", "--no-install-recommends", *packages)


def main(only_packages):
    _install_packages(system_chromium() if only_packages else _has_chromium())
    if only_packages:
        return
    if not _has_chromium():
        print("Downloading Playwright's Chromium for the browser tests.", flush=True)
        _run(sys.executable, "-m", "playwright", "install", "--no-shell", "chromium")
    missing = [NO_CHROMIUM] * (not _has_chromium()) + [NO_POSTGRES] * (not find_postgres())
    for reason in missing:
        print(reason if ARE_NEEDED else f"{reason} Until then they are skipped.", file=sys.stderr)
    sys.exit(ARE_NEEDED and bool(missing))


if __name__ == "__main__":
    main(only_packages="--system" in sys.argv)
