"""socket: a raw TCP port."""
