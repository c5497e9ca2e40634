"""A TOML file checked against a model, with errors that give the line and a likely mend."""

import difflib
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ingest.errors import InputError
from ingest.tables import read_text

MAX_CHARS = 1_000_000

Model = TypeVar("Model", bound=BaseModel)
# The keys and list positions that lead to a value.
Place = tuple[str | int, ...]

_TABLE = re.compile(r"\s*(\[\[?)([\w.\"' -]+)\]\]?\s*(#.*)?")
_KEY = re.compile(r"([\w.\"' -]+)=")


class TomlFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(path)
        if len(self._text) > MAX_CHARS:
            raise InputError(f"the file is longer than {MAX_CHARS:,} characters", path)

    def parse(self, model: type[Model]) -> Model:
        try:
            return model.model_validate(self._document(), context={"folder": self.path.parent})
        except ValidationError as invalid:
            # A misspelt key also leaves the right one missing: the spelling is the cause.
            first = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
            raise self.error(_explained(first, model), *first["loc"]) from None

    def error(self, cause: str, *place: str | int) -> InputError:
        """An error at the line of a setting, or of the nearest table round it."""
        lines = dict(self._places())
        around = (place[:depth] for depth in range(len(place), 0, -1))
        return InputError(cause, self.path, next((lines[p] for p in around if p in lines), None))

    def _document(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self._text)
        except RecursionError:
            raise InputError("the values are nested too deeply", self.path) from None
        except ValueError as error:
            cause, _, position = str(error).partition(" (at ")
            found = re.match(r"line (\d+)", position)
            line = int(found[1]) if found else len(self._text.splitlines())
            advice = _syntax_advice("".join(self._text.split("\n")[line - 1 : line]))
            raise InputError(f"not valid TOML: {cause}{advice}", self.path, line) from None

    def _places(self) -> Iterator[tuple[Place, int]]:
        table: Place = ()
        seen: Counter[Place] = Counter()
        for line, text in enumerate(self._text.split("\n"), 1):
            if heading := _TABLE.fullmatch(text):
                table = ()
                for key in _keys(heading[2]):
                    table = (*table, seen[table] - 1, key) if seen[table] else (*table, key)
                if heading[1] == "[[":
                    seen[table] += 1
                    if seen[table] == 1:
                        yield table, line
                    table = (*table, seen[table] - 1)
                yield table, line
            elif assignment := _KEY.match(text):
                yield (*table, *_keys(assignment[1])), line


def _keys(dotted: str) -> list[str]:
    return [key.strip(" \"'") for key in dotted.split(".")]


def _syntax_advice(line: str) -> str:
    if re.search("[“”‘’]", line):
        return '; use straight quotes, "like these"'
    if "\\" in line:
        return "; write a path with forward slashes"
    if re.search(r"=\s*\d+,\d", line):
        return "; write a decimal point, not a comma"
    if re.search(r"=\s*[^\W\d]", line):
        return "; put text in quotes"
    return ""


def _explained(error: ErrorDetails, model: type[BaseModel]) -> str:
    keys = [key for key in error["loc"] if isinstance(key, str)]
    name = ".".join(keys)
    if error["type"] == "missing":
        return f"the setting {name} is missing"
    if error["type"] != "extra_forbidden":
        cause = error["msg"].removeprefix("Value error, ").replace("Input should", "should")
        return f"{name}: {cause}" if name else cause
    if len(keys) > 1 and keys[-1] in _fields(model):
        return f"{keys[-1]} is not a setting of {keys[0]}: move it above the first [table]"
    for key in keys[:-1]:
        model = _model_within(_fields(model).get(key)) or model
    known = list(_fields(model))
    close = difflib.get_close_matches(keys[-1].lower(), known, 1)
    advice = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
    return f"unknown setting {name!r}; {advice}"


def _fields(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if not get_args(annotation):
        is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
        return annotation if is_model else None
    return next(filter(None, map(_model_within, get_args(annotation))), None)
