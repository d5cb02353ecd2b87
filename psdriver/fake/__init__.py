"""A fake printer for tests, which misbehaves on request."""
