"""Imports point one way."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]
# Each part may import from the rows above its own.
LAYERS = [
    "procsets errors limits geometry encoders files pdfium report",
    "options messages stream",
    "printer fonts",
    "page layout",
    "pdf raster",
    "plan",
    "postscript",
    "importers transports",
    "job fake",
    "api printing cups",
    "__init__",
    "cli",
    "spool",
]
# What the order alone would allow.
STRANGERS = {
    "pdf": "printer layout",
    "page": "printer",
    "importers": "printer layout plan",
    "plan": "pdf procsets",
    "postscript": "pdf",
    "transports": "pdf page plan fonts",
    "fake": "pdf page plan importers",
}
RANKS = {part: rank for rank, row in enumerate(LAYERS) for part in row.split()}


def part_of(module):
    package, _, rest = module.partition(".")
    part = rest.partition(".")[0] if package == "psdriver" else package
    return "__init__" if package == "psdriver" and not list((ROOT / package).glob(f"{part}*")) else part


def imports():
    for package in ("procsets", "psdriver", "spool"):
        for path in (ROOT / package).rglob("*.py"):
            own = part_of(".".join(path.relative_to(ROOT).with_suffix("").parts))
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    for name in (prefix + alias.name for alias in node.names):
                        if name.partition(".")[0] in ("procsets", "psdriver", "spool") and part_of(name) != own:
                            yield path.relative_to(ROOT), own, part_of(name)


def test_imports_point_one_way():
    found = list(imports())
    assert len(found) > 100
    wrong = {
        f"{path} imports {other}"
        for path, own, other in found
        if RANKS[other] >= RANKS[own] or other in STRANGERS.get(own, "").split()
    }
    assert not wrong
