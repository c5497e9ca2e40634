"""A measured figure, as a line beside its target."""

from dataclasses import dataclass

HEADING = f"{'measured':>73}{'':12}target"


class LackingError(Exception):
    """Something that a measurement needs is not on this machine."""


@dataclass(frozen=True)
class Figure:
    label: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def is_missed(self) -> bool:
        too_low = self.at_least is not None and self.value < self.at_least
        return too_low or (self.at_most is not None and self.value > self.at_most)

    def __str__(self) -> str:
        line = f"  {self.label:62}{_number(self.value):>9} {self.unit:11}"
        for sign, bound in (("≥", self.at_least), ("≤", self.at_most)):
            if bound is not None:
                line += f"{sign} {bound:<6g}{'MISSED' if self.is_missed else 'met'}"
        return line.rstrip()


def _number(value: float) -> str:
    if isinstance(value, int) or abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:.1f}" if abs(value) >= 10 else f"{value:.2f}"
