"""What a test needs from outside the checkout. It may skip on a user's machine, never in CI."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def _lacking(what):
    if os.environ.get("CI"):
        pytest.fail(f"CI must provide {what}")
    pytest.skip(f"needs {what}")


def shared(relative):
    """A path under ../shared, such as "field-data/singapore/site.toml"."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        _lacking(f"../shared/{relative}")
    return path


def program(name):
    path = shutil.which(name, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))
    if path is None:
        _lacking(f"the program {name}")
    return path
