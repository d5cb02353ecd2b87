"""How large a document may be. Each bound lies above what real documents need; docs/limits.md lists them."""

FILE_BYTES = 1024 * 2**20
PAGES = 100_000
IMAGE_PIXELS = 300_000_000  # an A0 sheet scanned at 400 dpi has 248 million
IMAGE_SIDE = 100_000
STREAM_BYTES = 400 * 2**20  # one stream, decompressed
CONTENT_BYTES = 128 * 2**20  # one content stream, decompressed
NESTING = 60  # forms, patterns, soft masks and Type 3 glyphs inside each other
OPERATORS_PER_PAGE = 8_000_000
MARKS_PER_PAGE = 1_000_000
GHOSTSCRIPT_SECONDS = 60  # for one run on one file
GHOSTSCRIPT_MEMORY = 2048 * 2**20
GHOSTSCRIPT_OUTPUT = 400 * 2**20
