"""Redraws an outline with fewer segments. A TrueType arc of several quadratics usually becomes one cubic."""

from __future__ import annotations

from itertools import pairwise

from psdriver.geometry import Path

# Points are complex numbers. A segment holds its start and end, with two control points between if it is a curve.
Segment = tuple[complex, ...]
Contour = list[Segment]

_SMOOTH = 0.985  # the cosine of the sharpest corner that a merged curve may round off
_LONGEST_RUN = 8
# How much a sample's sliding along the curve counts against its distance from it. It only steadies the solution.
_SLIDING = 0.02


def contours(path: Path) -> list[Contour]:
    """Each is closed by a segment that ends at its start."""
    found: list[Contour] = []
    points = list(map(complex, path.points[0::2], path.points[1::2]))
    at = 0
    for verb in path.verbs:
        if verb == "m":
            found.append([])
            at += 1
        elif verb != "h":
            size = 1 if verb == "l" else 3
            found[-1].append(tuple(points[at - 1 : at + size]))
            at += size
    found = [contour for contour in found if contour]
    for contour in found:
        if contour[-1][-1] != contour[0][0]:
            contour.append((contour[-1][-1], contour[0][0]))
    return found


def anticlockwise(shape: list[Contour]) -> list[Contour]:
    """With the ink on the left of each contour, as Type 1 rasterisers assume."""
    area = sum((a.conjugate() * b).imag for contour in shape for s in contour for a, b in pairwise(s))
    return shape if area >= 0 else [[segment[::-1] for segment in reversed(contour)] for contour in shape]


def simplified(contour: Contour, tolerance: float) -> Contour:
    """Corners and the extremes of curves stay where they are, and the rest moves by about `tolerance` at most."""
    breaks = [at for at in range(len(contour)) if not _may_merge(contour[at - 1], contour[at])] or [0]
    twice = contour + contour
    result: Contour = []
    for start, end in zip(breaks, [*breaks[1:], breaks[0] + len(contour)]):
        while start < end:
            size = min(end - start, _LONGEST_RUN)
            while size > 1 and not (merged := _one_curve(twice[start : start + size], tolerance)):
                size -= 1
            segment = merged if size > 1 and merged else twice[start]
            result.append((segment[0], segment[-1]) if _is_straight(segment, tolerance / 2) else segment)
            start += size
    return result


def _is_straight(segment: Segment, tolerance: float) -> bool:
    chord = segment[-1] - segment[0]
    if not chord:
        return False
    places = [(point - segment[0]) / chord for point in segment[1:-1]]
    return all(0 <= place.real <= 1 and abs(place.imag * chord) < tolerance for place in places)


def _may_merge(before: Segment, after: Segment) -> bool:
    if len(before) == 2 or len(after) == 2:
        return False
    into, out = before[3] - before[2], after[1] - after[0]
    if (into * out.conjugate()).real <= _SMOOTH * abs(into) * abs(out):
        return False
    return min(abs(out.real), abs(out.imag)) > 1e-3 * abs(out)


def _one_curve(run: list[Segment], tolerance: float) -> Segment | None:
    """The cubic with the run's ends and end tangents that is nearest to it, if that is near enough."""
    start, end = run[0][0], run[-1][3]
    leave, arrive = run[0][1] - start, run[-1][2] - end
    if not leave or not arrive:
        return None
    # Pieces of one curve have tangents in proportion to their share of its parameter.
    shares = [1.0]
    for before, after in pairwise(run):
        shares.append(shares[-1] * abs(after[1] - after[0]) / abs(before[3] - before[2]))
    total, done = sum(shares), 0.0
    samples: list[tuple[float, complex, complex]] = []  # parameter, point, direction
    for (a, b, c, d), share in zip(run, shares):
        if done:
            samples.append((done / total, a, b - a))
        samples.append(((done + share * 0.3) / total, 0.343 * a + 0.441 * b + 0.189 * c + 0.027 * d, c - a))
        samples.append(((done + share * 0.7) / total, 0.027 * a + 0.189 * b + 0.441 * c + 0.343 * d, d - b))
        done += share
    pp = pq = qq = pr = qr = 0.0
    for t, point, direction in samples:
        if not direction:
            return None
        s, turn = 1 - t, abs(direction) / direction
        p, q = 3 * s * s * t * leave * turn, 3 * s * t * t * arrive * turn
        r = (point - start - t * t * (3 - 2 * t) * (end - start)) * turn
        pp += p.imag * p.imag + _SLIDING * p.real * p.real
        pq += p.imag * q.imag + _SLIDING * p.real * q.real
        qq += q.imag * q.imag + _SLIDING * q.real * q.real
        pr += p.imag * r.imag + _SLIDING * p.real * r.real
        qr += q.imag * r.imag + _SLIDING * q.real * r.real
    determinant = pp * qq - pq * pq
    if determinant <= 1e-9 * pp * qq:
        return None
    first, second = (pr * qq - qr * pq) / determinant, (qr * pp - pr * pq) / determinant
    if first <= 0 or second <= 0:
        return None
    curve = (start, start + first * leave, end + second * arrive, end)
    return curve if _passes_near(curve, samples, tolerance) else None


def _passes_near(curve: Segment, samples: list[tuple[float, complex, complex]], tolerance: float) -> bool:
    p0, p1, p2, p3 = curve
    c, b, a = 3 * (p1 - p0), 3 * (p2 - 2 * p1 + p0), p3 - p0 + 3 * (p1 - p2)
    for t, point, _ in samples:
        for _ in range(3):  # Newton's steps towards the nearest point
            miss = ((a * t + b) * t + c) * t + p0 - point
            if abs(miss) <= tolerance:
                break
            t = min(max(t - (miss / ((3 * a * t + 2 * b) * t + c or 1)).real, 0.0), 1.0)
        else:
            return False
    return True
