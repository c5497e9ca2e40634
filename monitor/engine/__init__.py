"""Readings and a time go in, events come out. No clock is read and no socket opened."""
