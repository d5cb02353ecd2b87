"""Other formats become a PDF in memory, so that there is one translator."""
