"""The HTTP port: IPP, the web page, and the JSON that the psspool command speaks."""
