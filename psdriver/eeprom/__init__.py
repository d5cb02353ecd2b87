"""The settings that a printer keeps while it is off: its name, its start page and its baud rate."""
