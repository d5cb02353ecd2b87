"""The Internet Printing Protocol, as a printer speaks it."""
