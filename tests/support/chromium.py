"""Finds the Chromium for the browser tests. Run as a program, it installs one if there is none.

With `--system` it tries only the system's packages, which needs nothing but Python.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
IS_NEEDED = bool(os.environ.get("SCOPE3DB_NEED_BROWSER"))
MISSING = "No Chromium was found for the browser tests. Install one, or name its program in SCOPE3DB_CHROMIUM."


def system_chromium():
    named = os.environ.get("SCOPE3DB_CHROMIUM")
    return next(filter(None, map(shutil.which, [named] if named else NAMES)), None)


def find_chromium(playwright):
    own = playwright.chromium.executable_path
    return system_chromium() or (own if Path(own).exists() else None)


def _is_found():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        return bool(find_chromium(playwright))


def _succeeds(*command):
    quiet = {"env": os.environ | {"DEBIAN_FRONTEND": "noninteractive"}, "stdout": subprocess.DEVNULL}
    try:
        return subprocess.run(command, timeout=300, stdin=subprocess.DEVNULL, **quiet).returncode == 0
    except subprocess.TimeoutExpired:
        return False


def _install_package():
    if shutil.which("apt-get") and os.geteuid() == 0:
        print("Installing the package chromium for the browser tests.", flush=True)
        _succeeds("apt-get", "update")
        _succeeds("apt-get", "install", "--yes", "--no-install-recommends", "chromium", "fonts-liberation")


def main(only_package):
    if system_chromium() or (not only_package and _is_found()):
        return
    _install_package()
    if only_package:
        return
    if not system_chromium():
        print("Downloading Playwright's Chromium for the browser tests.", flush=True)
        _succeeds(sys.executable, "-m", "playwright", "install", "--no-shell", "chromium")
    if not _is_found():
        print(MISSING if IS_NEEDED else f"{MISSING} Until then they are skipped.", file=sys.stderr)
        sys.exit(IS_NEEDED)


if __name__ == "__main__":
    main(only_package="--system" in sys.argv)
