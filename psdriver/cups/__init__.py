"""The CUPS filter, backend and installer."""
