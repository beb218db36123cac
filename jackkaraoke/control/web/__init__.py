"""The touch page, and the bridge between its WebSocket and OSC."""
