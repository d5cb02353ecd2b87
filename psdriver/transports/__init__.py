"""Serial, socket, LPD and SNMP. Knows nothing of page content."""
