"""Prints the sample to a fake LaserWriter, and leaves the results in the folder that is named."""

import sys
from pathlib import Path

from sample import sample_pdf

import psdriver
from psdriver.fake.printer import FakePrinter

PRINTER = "laserwriter"
BYTES_A_SECOND = 960  # at 9600 baud


def main(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for old in folder.glob("job-*"):
        old.unlink()
    sample = folder / "sample.pdf"
    sample.write_bytes(sample_pdf())
    with FakePrinter(folder, PRINTER, dpi=150) as printer:
        delivery = psdriver.print_file(sample, printer.listen(), printer=PRINTER)
        (job,) = printer.wait_for_jobs(1)
    size = len(job.data)
    print(f"Printed {sample} to a fake LaserWriter, which {'confirmed' if delivery.confirmed else 'took'} the job.")
    print(f"The PostScript is in {job.path}: {size:,} bytes, or {size // BYTES_A_SECOND} seconds at 9600 baud.")
    for picture in job.pictures:
        print(f"The printed page is in {picture}.")
    if not job.pictures:
        print("Install Ghostscript to get a picture of the printed page.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
