"""Documents are read in a child process, so that no document can harm the daemon."""
