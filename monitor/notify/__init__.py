"""Telling people and machines of alarms: what to send when, in which words, and how."""

from monitor.notify.destinations import check_secrets

__all__ = ["check_secrets"]
