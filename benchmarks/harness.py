"""What the benchmarks share: their command lines, and scope3db timed as users run it, in a fresh process."""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent


@dataclass
class Timed:
    output: str
    seconds: float
    cpu_seconds: float
    megabytes: float


def command_line(description):
    return argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)


def timed(*command, launcher=(), limit=3600):
    """Run and measure Python with these arguments, or return None where it had to be stopped."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.monotonic()
        process = subprocess.Popen([*launcher, sys.executable, *map(str, command)], stdout=output, stderr=errors)
        stopper = threading.Timer(limit, os.kill, [process.pid, signal.SIGTERM])
        stopper.daemon = True
        stopper.start()
        _, status, usage = os.wait4(process.pid, 0)
        stopper.cancel()
        seconds, process.returncode = time.monotonic() - started, os.waitstatus_to_exitcode(status)
        if seconds >= limit:
            return None
        output.seek(0), errors.seek(0)
        if process.returncode:
            raise SystemExit(f"{' '.join(map(str, command))} failed:\n{errors.read()[-2000:]}")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Timed(output.read(), seconds, usage.ru_utime + usage.ru_stime, megabytes)


def on_database(database, *arguments):
    """Run and measure one scope3db command."""
    return timed("-m", "scope3db", "--db", database, *arguments)


def on_fresh_database(case, *commands):
    """Import the case into a new database, run the commands, and return the last one's figures."""
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder) / "plant.sqlite"
        on_database(database, "import", case)
        return [on_database(database, *command.split()) for command in commands][-1]


def planned(case, as_of, flags=""):
    """Return the JSON of a case's first plan, and the whole process's seconds."""
    run = on_fresh_database(case, f"plan --as-of {as_of} --solver highs --json {flags}")
    return json.loads(run.output), run.seconds


def write_sheets(folder, sheets):
    """Write each sheet's lines as a CSV file."""
    for name, lines in sheets.items():
        Path(folder, f"{name}.csv").write_text("\n".join(lines))
