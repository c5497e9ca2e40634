"""Run the command as a user does."""

import subprocess
import sys

COMMAND = [sys.executable, "-m", "monitor"]


def gaugewatch(*args, check=True, **options):
    done = subprocess.run([*COMMAND, *map(str, args)], capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert not check or done.returncode == 0, done.stderr
    return done
