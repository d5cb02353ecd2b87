"""The command line: thin front doors over the library."""
