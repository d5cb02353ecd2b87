"""Failures and foreign text as one line for a person, at a terminal or in a log."""

from psdriver.errors import PsdriverError


def describe(error: Exception) -> str:
    if isinstance(error, PsdriverError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory; try fewer pages at a time, or --quality draft"
    return f"internal error ({type(error).__name__}: {error}); run again with PSDRIVER_DEBUG=1 and report it"


def one_line(text: str) -> str:
    """Text from a file name, a document or a printer, unable to move the cursor or to pose as another line."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)
