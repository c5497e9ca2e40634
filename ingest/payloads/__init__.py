"""What gauges publish over MQTT: our own JSON, and other people's through a `[[feed]]`."""
