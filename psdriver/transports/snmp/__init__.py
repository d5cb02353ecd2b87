"""snmp: a printer's state, but no jobs."""
