"""Files that are cut short or damaged give an error or a PDF, and nothing else."""

import io
import random
import re

import pikepdf
import pytest

from psdriver.errors import DocumentError
from psdriver.importers.context import ImportContext
from psdriver.importers.recognise import import_document, recognise
from tests.importers import ai_files, iff_files
from tests.importers.jdr_files import Writer
from tests.importers.tools import imported

FILES = {
    "a.ai": ("Illustrator", ai_files.EVERYTHING),
    "a.jdr": ("JDR", Writer("2.2", binary=True).everything()),
    "old.jdr": ("JDR", Writer("1.0", binary=True).everything()),
    "a.ajr": ("AJR", Writer("2.2").everything()),
    "old.ajr": ("AJR", Writer("1.7").everything()),
    "a.pgs": ("IFF DOC", iff_files.EVERYTHING),
}
WORDS = [b"0", b"-1", b"1e29", b"1e999", b"1e-30", b"127", b"99999", b"NaN", b"(", b")", b"[", b"]", b"/", b"G", b"q"]


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_anywhere_names_its_format_and_the_place(name):
    kind, data = FILES[name]
    end = len(data.rstrip()) if name.endswith(("ai", "ajr")) else len(data)
    for cut in sorted({*range(1, 200), *range(200, end, 7), *range(end - 60, end)}):
        with pytest.raises(DocumentError, match=rf"{kind} file is cut short at (line|byte) \d+"):
            imported(data[:cut], name=name)


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, how = chance.randrange(16, len(data)), chance.randrange(10)
        if how < 5 and b"\0" not in data:
            word = re.compile(rb"\S+|$").search(data, at)
            data[word.start() : word.end()] = chance.choice(WORDS)
        elif how < 8:
            data[at] = chance.choice([0, 1, 2, 127, 128, 255, chance.randrange(256), data[at] ^ 1])
        elif how == 8:
            del data[at : at + chance.randrange(1, 9)]
        else:
            source = chance.randrange(len(data))
            data[at : at + 12] = data[source : source + 12]
    return bytes(data)


@pytest.mark.parametrize("name", FILES)
def test_mutations(name, monkeypatch):
    monkeypatch.setattr("psdriver.importers.drawing.budget.MOST_PIECES", 5000)
    data, chance, printed = FILES[name][1], random.Random(name), 0
    for _ in range(300):
        try:
            result = import_document(mutated(data, chance), recognise(data), ImportContext(name, None, (612, 792)))
        except DocumentError as error:
            assert str(error).isprintable()
            continue
        with pikepdf.open(io.BytesIO(result.pdf)) as pdf:
            printed += bool(pdf.pages)
        assert all(warning.isprintable() for warning in result.warnings)
    assert printed > 5
