"""psdriver beside pdftops, pdftocairo and Ghostscript's ps2write, on any PDFs.

    python -m benchmarks.compare FOLDER-OR-FILE... [--level N] [--pages N]

All write for the same resolution: 300 dpi at Level 1, which only psdriver and pdftops write, and 600 dpi otherwise.
"""

import argparse
import shutil
import tempfile
from pathlib import Path
from statistics import geometric_mean

from benchmarks.timing import PSDRIVER, first_page_on_stdout, first_page_printed, run

COLUMNS = ("bytes", "first page s", "conversion s", "memory MB", "Ghostscript s")


def commands(pdf, output, level, pages, dpi):
    last = ["-l", pages] if pages else []
    found = {
        "psdriver": [PSDRIVER, "convert", pdf, "-o", output, *our_options(level, pages)],
        "pdftops": ["pdftops", f"-level{level}", "-r", dpi, *last, pdf, output],
    }
    if level > 1:
        found["pdftocairo"] = ["pdftocairo", "-ps", f"-level{level}", "-r", dpi, *last, pdf, output]
        limit = [f"-dLastPage={pages}"] if pages else []
        found["ps2write"] = ["gs", "-q", "-dSAFER", "-sDEVICE=ps2write", f"-r{dpi}", *limit, "-o", output, pdf]
    return found


def our_options(level, pages):
    return ["--level", str(level), "--media", "page", *(["--pages", f"1-{pages}"] if pages else [])]


def measure(pdf, args, scratch):
    """The figures of each converter that succeeds."""
    output, dpi = scratch / "job.ps", 300 if args.level == 1 else 600
    to_stdout = commands(pdf, "-", args.level, args.pages, dpi)
    for name, command in commands(pdf, output, args.level, args.pages, dpi).items():
        if (name != "psdriver" and name not in args.peers) or not shutil.which(command[0]):
            continue
        conversion = run(command, args.repeats)
        if conversion.status:
            continue
        if name == "psdriver":
            first = first_page_printed(pdf, *our_options(args.level, args.pages))
        else:
            first = first_page_on_stdout(to_stdout[name])
        printer = run(["gs", "-q", "-dSAFER", "-sDEVICE=pbmraw", f"-r{dpi}", "-o", "/dev/null", output], args.repeats)
        yield name, (output.stat().st_size, first, conversion.seconds, conversion.megabytes, printer.seconds)


def row(label, name, figures, first_format=",.0f"):
    cells = [f"{figures[0]:>14{first_format}}", *(f"{figure:>14.2f}" for figure in figures[1:])]
    print(f"{label[:34]:35}{name:11}{''.join(cells)}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("paths", type=Path, nargs="+")
    parser.add_argument("--level", type=int, choices=(1, 2, 3), default=2)
    parser.add_argument("--pages", type=int, help="of each file (default: all)")
    parser.add_argument("--repeats", type=int, default=1, help="take the quickest of so many runs")
    parser.add_argument("--peers", nargs="*", default=["pdftops", "pdftocairo", "ps2write"])
    args = parser.parse_args()
    files = [pdf for path in args.paths for pdf in (sorted(path.glob("*.pdf")) if path.is_dir() else [path])]
    print(f"{'':46}{''.join(f'{column:>14}' for column in COLUMNS)}")
    results = []
    with tempfile.TemporaryDirectory() as scratch:
        for pdf in files:
            results.append(dict(measure(pdf, args, Path(scratch))))
            for name, figures in results[-1].items():
                row(pdf.name, name, figures)
    names = list(dict.fromkeys(name for result in results for name in result))
    complete = [result for result in results if len(result) == len(names)]
    if not complete or "psdriver" not in names:
        raise SystemExit("No file was converted by all.")
    means = {name: [geometric_mean(column) for column in zip(*(r[name] for r in complete))] for name in names}
    print()
    for name in names:
        row(f"geometric mean of {len(complete)} files", name, means[name])
    for name in names[1:]:
        row("psdriver's ratio to", name, [ours / theirs for ours, theirs in zip(means["psdriver"], means[name])], ".2f")


if __name__ == "__main__":
    main()
