"""The public Python interface of gaugewatch."""
