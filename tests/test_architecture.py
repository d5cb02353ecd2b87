"""Imports point one way, and make no circle."""

import ast
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
# Each part may import from the rows above its own.
LAYERS = [
    "procsets errors limits geometry encoders files pdfium report protocols",
    "options messages platforms stream",
    "printer fonts",
    "page layout shaping",
    "pdf raster",
    "tones",
    "plan",
    "postscript",
    "foreign",
    "importers transports",
    "fake",
    "job discovery eeprom",
    "api printing cups saved",
    "__init__",
    "cli",
    "spool __main__",
]
# What the order alone would allow.
STRANGERS = {
    "pdf": "printer layout",
    "page": "printer",
    "importers": "printer layout plan postscript",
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


@cache
def modules():
    """What each module imports, at its top, inside functions or only for types."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for package in ("procsets", "psdriver", "spool")
        for path in (ROOT / package).rglob("*.py")
    }
    graph = {module: set() for module in paths}
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                graph[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[module] |= {name if name in paths else node.module for name in names}
        graph[module] &= paths.keys() - {module}
    return graph


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(modules()).static_order())) > 100


def test_importers_reach_no_writer():
    reached = {module for module in modules() if module.startswith("psdriver.importers")}
    while more := {other for module in reached for other in modules()[module]} - reached:
        reached |= more
    assert "psdriver.foreign.dsc" in reached
    assert not [module for module in reached if module.startswith("psdriver.postscript")]
