"""Music that the project makes itself, and the scenes that `demo` plays with it."""
