"""psdriver inside CUPS: the filter, the backend, PPDs, and their installation."""

FILTER = "psdriver-cups-filter"
SCHEME = "psdriver"  # of the backend's device URIs, and so its file name
