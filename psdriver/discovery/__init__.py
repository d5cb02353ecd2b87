"""Finding printers, by the protocols that are made for it. No range of addresses is ever tried."""
