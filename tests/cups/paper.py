"""What comes out of a printer, read from its pictures."""

import numpy as np

from psdriver.fake.model import run_job
from tests.support import make_pdf

DPI = 24
_STEP = 25


def marked_pdf(count, size=(612, 792)):
    """Page n is filled with a grey of its own, and has a black block in its top left corner."""
    width, height = size
    panel = f"60 60 {width - 120} {height - 120} re f 0 g 60 {height - 200} 140 140 re f"
    return make_pdf(*(f"{n * _STEP / 255:.4f} g {panel}" for n in range(1, count + 1)), size=size)


def pictures(code, printer):
    """Copies that the printer makes are there too, but never collated."""
    outcome = run_job(code, printer, dpi=DPI)
    assert outcome.faults == []
    return outcome.pages


def places(picture):
    """For each marked page on the picture: the middle of its grey, as a row and a column."""
    grey = np.asarray(picture.convert("L")).astype(int)
    found = {n: np.argwhere(abs(grey - n * _STEP) < 4) for n in range(1, 10)}
    return {n: points.mean(axis=0) for n, points in found.items() if len(points) > grey.size / 60}


def read(pages):
    """Each side as its page numbers run together, and a blank one as a dash."""
    return " ".join("".join(map(str, places(picture))) or "-" for picture in pages)


def turn(picture):
    """By how many degrees anticlockwise the picture's only page is turned, and how much of the sheet it covers."""
    grey = np.asarray(picture.convert("L"))
    below, right = np.argwhere(grey < 5).mean(axis=0) > next(iter(places(picture).values()))
    degrees = {(False, False): 0, (True, False): 90, (True, True): 180, (False, True): 270}[below, right]
    return degrees, round(float((grey < 250).mean()), 1)
