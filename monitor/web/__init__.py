"""The HTTP API, the websocket and the control-room page."""
