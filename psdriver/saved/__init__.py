"""The printers that `psdriver setup` remembers, each with its address and its usual options."""
