"""A network's Redis keys. They share one hash tag, so one script can change any of them."""

from dataclasses import dataclass

# Of everything in Redis. Raise it with any change that an older release would misread.
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Keys:
    # The network's name; for a replay, something that no live network can be called.
    tag: str

    def __call__(self, name: str) -> str:
        return f"gaugewatch:{{{self.tag}}}:{name}"

    @property
    def format(self) -> str:
        return self("format")

    @property
    def inputs(self) -> str:
        """Stream: batches of raw readings, ticks and operators' commands, in arrival order."""
        return self("inputs")

    @property
    def baselines(self) -> str:
        """Hash: where each running counter stood."""
        return self("baselines")

    @property
    def dead_letters(self) -> str:
        """Stream, bounded: messages that were set aside, with their reasons."""
        return self("dead-letters")

    @property
    def counts(self) -> str:
        """Hash: running totals for the metrics."""
        return self("counts")

    @property
    def state(self) -> str:
        """Hash: the engine's state, its place in `inputs`, and the last event's id."""
        return self("state")

    @property
    def rain(self) -> str:
        """Stream: the readings that the windows hold."""
        return self("rain")

    @property
    def events(self) -> str:
        """Stream: every event, under the id 0-<its id>."""
        return self("events")

    def history(self, event_type: str) -> str:
        """Stream: the events of one type."""
        return self(f"history:{event_type}")

    @property
    def filed(self) -> str:
        """Stream: the last event that the daily files held, by when that was."""
        return self("filed")

    @property
    def jobs(self) -> str:
        """Stream: what the kinematics worker has yet to do."""
        return self("jobs")

    @property
    def kinematics(self) -> str:
        """String: what the kinematics worker carries from job to job."""
        return self("kinematics")

    @property
    def storm_rain(self) -> str:
        """Hash: each ended storm's rain, by storm id."""
        return self("storm-rain")

    def lease(self, role: str) -> str:
        """Hash, expiring: who may write for a role, and how many commits they have made."""
        return self(f"lease:{role}")


def crew_key(role: str, fleet: str) -> str:
    """Sorted set: the workers that share a role over one set of networks, by last sign of life."""
    return f"gaugewatch:crew:{role}:{fleet}"
