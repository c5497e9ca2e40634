"""The flags that every command which reads an archive shares."""

import functools
import inspect
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, Any

import typer


def _choice(*values: str) -> Any:
    return StrEnum("Choice", {value: value for value in values})


# A field of ArchiveOptions: its type, its flag, a word for its value, and its help.
_FLAGS: dict[str, tuple[Any, str, str | None, str]] = {
    "gauge": (str, "--gauge", "ID", "The gauge of a file that names none."),
    "column": (str, "--column", "NAME", "The column with the rain; 'none' if a row is a tip."),
    "unit": (str, "--unit", "UNIT", "mm, 0.1mm, cm, in, mm/h, mm/min, in/h, l/s/ha or tips."),
    "date_order": (_choice("dmy", "mdy", "ymd"), "--date-order", None, "For dates like 03/04/21."),
    "timezone": (str, "--timezone", "ZONE", "The file's zone or offset, if not the site's."),
    "repeated_hour": (
        _choice("first", "second"),
        "--repeated-hour",
        None,
        "For times in autumn's repeated hour that row order does not place.",
    ),
    "interval_min": (float, "--interval", "MINUTES", "The time that a row covers; 0 for tips."),
    "stamp": (
        _choice("start", "end"),
        "--stamp",
        None,
        "The end of its interval that a time marks.",
    ),
    "absent": (_choice("dry", "missing"), "--absent", None, "What a row left out stands for."),
    "encoding": (str, "--encoding", "NAME", "A code page, such as cp1250."),
    "sheet": (str, "--sheet", "NAME", "The sheet of a workbook."),
}
_PREFIX = "archive_"


def with_archive_options(command: Callable[..., None]) -> Callable[..., None]:
    """Put under `@app.command()`: adds the flags, and passes them as the parameter `options`."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        from ingest.archives import ArchiveOptions

        flags = {name: arguments.pop(_PREFIX + name) for name in _FLAGS}
        command(**arguments, options=ArchiveOptions(**flags))

    # The type of `options` is slow to import, so a command may name it without importing it.
    own = inspect.signature(command, locals={"ArchiveOptions": Any}, eval_str=True).parameters
    parameters = [parameter for name, parameter in own.items() if name != "options"]
    for name, (kind, flag, metavar, text) in _FLAGS.items():
        option = typer.Option(flag, metavar=metavar, help=text)
        parameters.append(
            inspect.Parameter(
                _PREFIX + name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[kind | None, option],
            )
        )
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
