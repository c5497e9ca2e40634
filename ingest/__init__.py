"""The outside world, turned into readings. Never imports `monitor`."""
