"""file: a file, or a device that only takes bytes."""
