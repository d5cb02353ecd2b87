"""Start-up time, and how latency, time and memory grow with a document.

python -m benchmarks.scaling SHORT.pdf LONG.pdf
"""

import argparse
import sys
import tempfile
from pathlib import Path

import pikepdf

from benchmarks.timing import PSDRIVER, first_page_printed, run


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("short", type=Path)
    parser.add_argument("long", type=Path)
    args = parser.parse_args()
    with pikepdf.open(args.long) as pdf:
        tenth = len(pdf.pages) // 10
    with tempfile.TemporaryDirectory() as scratch:
        convert = [PSDRIVER, "convert", "-o", Path(scratch, "job.ps")]
        short, bare = run([*convert, args.short], 9), run([sys.executable, "-c", "import pikepdf"], 9)
        few, many = (run([*convert, args.long, "--pages", f"1-{count}"], 2) for count in (tenth, 10 * tenth))
    whole, alone = (
        min(first_page_printed(args.long, "--level", "2", *pages) for _ in range(5)) for pages in ([], ["--pages", "1"])
    )
    for what, unit, figure, base in (
        ("the short document, against importing pikepdf", "s", short.seconds, bare.seconds),
        ("the first page sent, against that page alone", "s", whole, alone),
        (f"time for {10 * tenth} pages, against {tenth}", "s", many.seconds, few.seconds),
        (f"memory for {10 * tenth} pages, against {tenth}", "MB", many.megabytes, few.megabytes),
    ):
        print(f"{what:50}{figure:8.2f} {unit:3}{base:8.2f} {unit:3} ratio {figure / base:.2f}")


if __name__ == "__main__":
    main()
