"""MQTT topic filters whose levels may be named: `city/{device}/rain`."""

from collections.abc import Iterable
from dataclasses import dataclass

_PLACEHOLDERS = ("{device}", "{time}", "{value}")


@dataclass(frozen=True, slots=True)
class TopicPattern:
    levels: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "TopicPattern":
        levels = tuple(text.split("/"))
        if not text or not text.isprintable():
            raise ValueError("a topic cannot be empty, or hold control characters")
        if "#" in levels[:-1]:
            raise ValueError(f"# must be the last level of the topic {text}")
        for level in levels:
            if level not in ("+", "#", *_PLACEHOLDERS) and set(level) & set("+#{}"):
                wildcards = ", ".join(("+", "#", *_PLACEHOLDERS))
                raise ValueError(f"the topic level {level} must be plain or one of {wildcards}")
        return cls(levels)

    @property
    def filter(self) -> str:
        return "/".join("+" if level in _PLACEHOLDERS else level for level in self.levels)

    def names(self, part: str) -> bool:
        return f"{{{part}}}" in self.levels

    def match(self, topic: str) -> dict[str, str] | None:
        """The named levels of a topic, or None if it is not one of this pattern's."""
        levels = topic.split("/")
        named: dict[str, str] = {}
        for position, wanted in enumerate(self.levels):
            if wanted == "#":
                return named
            if position == len(levels) or levels[position] == "#":
                return None
            if wanted in _PLACEHOLDERS:
                named[wanted[1:-1]] = levels[position]
            elif wanted not in ("+", levels[position]):
                return None
        return named if len(levels) == len(self.levels) else None


def without_covered(filters: Iterable[str]) -> list[str]:
    """Those that no other includes: a broker may deliver a message once for each that matches."""
    patterns = {text: TopicPattern.parse(text) for text in filters}
    return [
        text
        for text in patterns
        if all(other == text or wider.match(text) is None for other, wider in patterns.items())
    ]
