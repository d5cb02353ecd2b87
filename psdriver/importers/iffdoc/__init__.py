"""PageStream IFF DOC documents. Experimental: docs/formats.md lists what is assumed."""
