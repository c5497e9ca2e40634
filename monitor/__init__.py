"""Readings, turned into storms, alerts and what people see of them."""
