"""lpd: a print server (RFC 1179)."""
