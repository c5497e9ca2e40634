"""The science: pure functions of rain and geometry."""
