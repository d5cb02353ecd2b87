"""ipp: and ipps: a printer or a print server that speaks IPP."""
