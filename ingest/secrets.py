"""Secrets come from the environment or a file, so that they stay out of site files and `ps`."""

import os
from pathlib import Path


def secret(name: str) -> str | None:
    """The variable NAME, or the contents of the file that NAME_FILE names."""
    if path := os.environ.get(f"{name}_FILE"):
        return Path(path).read_text().strip() or None
    return os.environ.get(name) or None
