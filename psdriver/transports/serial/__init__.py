"""serial: an RS-232 or RS-422 line."""
