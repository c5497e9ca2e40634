"""A real Redis and a real MQTT broker as child processes, for those who have none."""
