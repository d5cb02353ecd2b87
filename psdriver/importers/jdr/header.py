"""The settings before the objects. Only the storage unit and the paper matter in print."""

from __future__ import annotations

from psdriver.geometry import Size
from psdriver.importers.jdr.streams import Stream

_FIRST_PAPERS = ("a0", "a1", "a2", "a3", "a4", "a5", "letter", "legal", "executive")
_LATER_PAPERS = (*(f"a{n}" for n in range(6, 11)), *(f"{series}{n}" for series in "bc" for n in range(11)))
_PAPER_IDS = (
    *_FIRST_PAPERS,
    *(name + "r" for name in _FIRST_PAPERS),
    "user",
    *_LATER_PAPERS,
    *(name + "r" for name in _LATER_PAPERS),
)
_PIECE_SIZES = (2, 2, 4, 6, 0)


def _paper_sizes() -> dict[str, Size]:
    sizes: dict[str, Size] = {"letter": (612, 792), "legal": (612, 1008), "executive": (522, 756)}
    for series, (width, height) in {"a": (841, 1189), "b": (1000, 1414), "c": (917, 1297)}.items():
        for number in range(11):
            sizes[f"{series}{number}"] = (width * 72 / 25.4, height * 72 / 25.4)
            width, height = height // 2, width
    return sizes | {name + "r": (height, width) for name, (width, height) in sizes.items()}


_PAPERS = _paper_sizes()


def read_header(stream: Stream) -> Size | None:
    """The paper, if the file names one."""
    stream.start()
    if stream.version >= 18:
        stream.scale = stream.unit()
    if stream.version >= 21:
        stream.coordinates(2)
    settings = stream.choice(3, "kind of settings")
    if settings == 1:
        for _ in ("show grid", "lock grid", "show rulers"):
            stream.flag()
        stream.integer()
        if stream.version < 18:
            stream.integer()
    paper = _paper(stream) if settings else None
    if settings == 1:
        _skip_grid(stream)
        if stream.version >= 18:
            stream.length()
            stream.flag()
    if stream.version >= 18:
        _skip_latex(stream)
    return paper


def _paper(stream: Stream) -> Size:
    name = stream.paper()
    if isinstance(name, int):
        name = _PAPER_IDS[stream.checked(name, len(_PAPER_IDS), "paper")]
    if name in _PAPERS:
        return _PAPERS[name]
    if name != "user":
        raise stream.damaged(f"{name[:30]!a} is not a valid paper")
    width, height = stream.real(), stream.real()
    if stream.version < 13 and not stream.flag():
        return max(width, height), min(width, height)
    return width, height


def _skip_grid(stream: Stream) -> None:
    if stream.version < 16:
        stream.unit()
        stream.integer()
        stream.integer()
        return
    kind = stream.choice(5, "grid")
    stream.unit()
    axes = 2 if kind == 0 and stream.version >= 22 else 1
    stream.coordinates(axes)
    for _ in range(axes):
        stream.integer()
    if kind == 1:
        stream.integer()
        if stream.version >= 21:
            stream.flag()
    while kind == 4 and (piece := stream.integer()) != -1:
        stream.coordinates(_PIECE_SIZES[stream.checked(piece, len(_PIECE_SIZES), "piece of a grid")])


def _skip_latex(stream: Stream) -> None:
    stream.integer()
    for _ in range(2 + 2 * (stream.version >= 19) + 2 * (stream.version >= 21)):
        stream.string()
    stream.flag()
    if stream.version >= 22:
        stream.string()
