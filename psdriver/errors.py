"""Failures, each tied to an exit status. A message is one line that names the cause and what to do."""


class PsdriverError(Exception):
    """Base of every error that psdriver raises on purpose."""

    exit_status = 1


class DocumentError(PsdriverError):
    """The document cannot be printed."""


class LimitError(DocumentError):
    """The document is beyond a stated limit. Unlike damage, this is never skipped with a warning."""


class UsageError(PsdriverError):
    """An option is wrong."""

    exit_status = 2


class PrinterError(PsdriverError):
    """The printer cannot be reached, or rejected the job."""

    exit_status = 3
