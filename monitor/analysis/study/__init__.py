"""What an archive says of its network."""

from monitor.analysis.study.whole import Study, study

__all__ = ["Study", "study"]
