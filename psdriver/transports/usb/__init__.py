"""usb: a USB printer, or a parallel one behind a USB cable."""
