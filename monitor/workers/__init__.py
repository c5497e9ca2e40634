"""The long-running roles of the live monitor."""
