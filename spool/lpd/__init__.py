"""The line printer daemon protocol (RFC 1179), as a printer speaks it."""
