"""The spool daemon."""
