"""Wire formats that our clients and the spooler's servers share, without I/O."""
