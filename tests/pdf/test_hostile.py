"""Damaged and hostile resources end in a result or a DocumentError, soon and in little memory."""

import random
import re
import subprocess
import sys
import zlib
from contextlib import nullcontext, suppress
from pathlib import Path

import numpy as np
import pytest

from psdriver.errors import DocumentError
from psdriver.pdf.annotations import Annotations
from psdriver.pdf.optional_content import OptionalContent
from psdriver.pdf.shadings import load_shading
from tests.pdf.tools import Bench, encoded, fax, icc_profile, jbig2, lzw, photo, png_data, scan

pytestmark = pytest.mark.filterwarnings("error")  # NumPy's would reach the user's terminal

ROUNDS = 60
ODD = ["0", "-1", "1", "2", "3", "16", "255", "0.5", "9999", "4294967296", "9" * 40 + ".0", "null", "/X", "[]", "(s)"]
SIZE = "/Width 64/Height 48/BitsPerComponent 8"
RAMP = "<</FunctionType 2/Domain[0 1]/C0[0 0 1]/C1[1 0 0]/N 2/Range[0 1 0 1 0 1]>>"
STITCHED = f"<</FunctionType 3/Domain[0 1]/Bounds[0.5]/Encode[0 1 1 0]/Functions[{RAMP}{RAMP}]>>"
MESH = "/ColorSpace/DeviceGray/BitsPerCoordinate 8/BitsPerComponent 8/BitsPerFlag 8/Decode[0 9 0 9 0 1]"
NOISE = random.Random(0).randbytes(300)

# The entries and data of a stream, which `/self` refers to.
IMAGES = {
    "png": (
        f"{SIZE}/ColorSpace/DeviceRGB/Filter/Fl/DecodeParms<</Predictor 15/Colors 3/Columns 64>>/Mask[0 9 0 9 0 9]",
        png_data(photo()),
    ),
    "lzw": (
        f"{SIZE}/ColorSpace[/Indexed/DeviceRGB 1<010203040506>]/Decode[0 255]/Filter/LZW/DP<</Predictor 2/Columns 64>>",
        lzw(photo("L").tobytes()),
    ),
    "matte": (f"{SIZE}/ColorSpace[/Lab<</Range[-9 9 -9 9]>>]/Filter/RL/SMask/self/Matte[0 0 0]", b"\x81a" * 72),
    "calibrated": (
        f"{SIZE}/ColorSpace[/CalRGB<</WhitePoint[1 1 1]/Gamma[1 1 1]/Matrix[1 0 0 0 1 0 0 0 1]>>]/Decode[1 0 1 0 1 0]",
        photo().tobytes(),
    ),
    "icc": (f"{SIZE}/ColorSpace[/ICCBased/self]/N 3/Alternate/DeviceRGB", icc_profile(1.8)),
    "jpeg": (f"{SIZE}/ColorSpace/DeviceRGB/Filter/DCTDecode", encoded(photo(), "JPEG", restart_marker_rows=1)),
    "progressive": (f"{SIZE}/Filter/DCTDecode/Mask/self", encoded(photo("CMYK"), "JPEG", progressive=True)),
    "jpx": (f"{SIZE}/Filter/JPXDecode/SMaskInData 2", encoded(photo("RGBA", (16, 12)), "JPEG2000")),
    "fax": ("/Width 72/Height 40/ImageMask true/Filter/CCF/DecodeParms<</K -1/Columns 72>>", fax(scan())),
    "jbig2": ("/Width 72/Height 40/BitsPerComponent 1/ColorSpace/DeviceGray/Filter/JBIG2Decode", jbig2(scan())),
}
SHADINGS = {
    "calculator": (
        "/ShadingType 2/Coords[0 0 1 1]/ColorSpace/DeviceGray/Function/self/FunctionType 4/Domain[0 1]/Range[0 1]",
        b"{ dup 0.5 gt { 2 copy 3 1 roll 1 index exp } { 3 bitshift 2 mod not ln } ifelse 7 idiv sqrt }",
    ),
    "sampled": (
        "/ShadingType 1/Domain[0 1 0 1]/ColorSpace/DeviceGray/Function/self/FunctionType 0/Range[0 1]/Size[4 4]"
        "/BitsPerSample 12/Encode[0 3 0 3]/Decode[0 1]",
        NOISE,
    ),
    "radial": (f"/ShadingType 3/Coords[0 0 1 0 0 5]/ColorSpace/DeviceRGB/Background[1 1 1]/Function{STITCHED}", b" "),
    "triangles": (f"/ShadingType 4{MESH}", NOISE),
    "lattice": (f"/ShadingType 5{MESH}/VerticesPerRow 4/Function{RAMP}", NOISE),
    "patches": (f"/ShadingType 6{MESH}".replace("/DeviceGray", f"[/DeviceN[/A]/DeviceRGB{RAMP}]"), b"\0" + NOISE),
}
COMMON = "/F 20/Rect[0 0 90 30]/C[1 0 0]/IC[1]/CA 0.5/BS<</W 2/S/D/D[2 1]>>/Contents(a b)/DA(/F 9 Tf 0 g)/Q 1"
FONTS = (
    "/DR<</Font<</F<</Subtype/Type1/FirstChar 97/Widths[500 600]/Encoding<</Differences[97/a/b]>>>>"
    "/G<</Subtype/Type0/Encoding/Identity-H/ToUnicode/self/DescendantFonts[<</DW 9/W[1[5]2 4 6]>>]>>>>>>"
)
CMAP = b"1 beginbfchar <0001> <0061> endbfchar 1 beginbfrange <0002> <0009> <0062> endbfrange (a) Tj"
ANNOTATIONS = {
    kind: (f"{COMMON}{FONTS}/Subtype/{entries}", CMAP)
    for kind, entries in {
        "text": "Widget/FT/Tx/Ff 4096/V(a b c)/MK<</R 90/BC[0]/BG[1]>>/AP<</N/self>>/BBox[0 0 9 9]",
        "comb": "Widget/FT/Tx/Ff 16777216/MaxLen 5/V/self/MK<</BC[0]>>",
        "list": "Widget/FT/Ch/V[(a)]/TI 0/I[1]/Opt[(a)[(b)(c)]]",
        "given": "Stamp/AP<</N<</A/self>>>>/AS/A/BBox[0 0 9 9]/Matrix[1 0 0 1 0 0]",
        "squiggly": "Squiggly/QuadPoints[0 9 90 9 0 0 90 0]",
        "line": "Line/L[0 0 9 9]/LL 3/LLE 1/Cap true/CO[1 1]/LE[/Circle/Slash]",
        "ink": "Ink/InkList[[0 0 1 1]]/Path[[0 0][1 1 2 2 3 3]]",
        "free text": "FreeText/RD[1 1 1 1]/CL[0 0 5 5]/LE/OpenArrow/Rotate 90",
    }.items()
}
ANNOTATIONS["composite"] = (ANNOTATIONS["comb"][0].replace("(/F 9", "(/G 0"), CMAP)


def mutants(entries, data):
    """The stream itself, then streams with some values or some bytes changed."""
    chance = random.Random(entries)
    for count in range(ROUNDS):
        text, mutated = entries, bytearray(data)
        for _ in range(chance.randint(1, 3) if count else 0):
            if count % 2:
                found = chance.choice(list(re.finditer(r"(?<=[ \[])-?[\d.]+(?=[ \]/>])|\[[^][]*]", text)))
                text = f"{text[: found.start()]} {chance.choice(ODD)} {text[found.end() :]}"
            elif mutated and chance.random() < 0.15:
                del mutated[chance.randrange(len(mutated)) :]
            elif mutated:
                at = chance.randrange(min(len(mutated), chance.choice([200, 10**6])))
                mutated[at] = chance.choice([0, 255, 32, 49, chance.randrange(256)])
        bench = Bench()
        stream = bench.stream(bytes(mutated))
        for key, value in bench.parse(f"<<{text}>>", self=stream).items():
            if value is not None:
                stream[key] = value
        yield bench, stream, suppress(DocumentError) if count else nullcontext()


@pytest.mark.parametrize("kind", IMAGES)
def test_mutated_images(kind, capfd):
    for bench, stream, refusal in mutants(*IMAGES[kind]):
        with refusal:
            picture = bench.images.load(stream, None)
            for part in filter(None, (picture, picture.alpha)):
                if part.width * part.height < 10**6:  # huge ones have their own test
                    part.compressed()
                    assert part.pixels().shape == (part.height, part.width, part.components)
                    assert part.pixels(3, True).size
    assert not capfd.readouterr().err


@pytest.mark.parametrize("kind", SHADINGS)
def test_mutated_shadings(kind):
    for bench, stream, refusal in mutants(*SHADINGS[kind]):
        with refusal:
            shape = load_shading(stream, None, bench.spaces).shape
            assert all(np.isfinite(value).all() for value in vars(shape).values() if value is not None)


@pytest.mark.parametrize("kind", ANNOTATIONS)
def test_mutated_annotations(kind):
    for bench, stream, refusal in mutants(*ANNOTATIONS[kind]):
        page = bench.page()
        page.Annots = [stream]
        bench.pdf.Root.AcroForm = bench.parse("<</NeedAppearances true>>")
        with refusal:
            for form, matrix in Annotations(bench.pdf, OptionalContent(bench.pdf), print).printable(page):
                assert np.isfinite(matrix).all()
                assert not re.search(rb"\b(nan|inf)\b", form.read_bytes())


def endless(fill=b"\0"):
    """Flate data of 8 GB, from one block repeated."""
    packer = zlib.compressobj(9)
    first = packer.compress(fill * 2**22) + packer.flush(zlib.Z_FULL_FLUSH)
    return first + first[2:] * 2000


def huge_jpeg():
    return encoded(photo(), "JPEG", progressive=True).replace(b"\x08\0\x30\0\x40", b"\x08\x40\0\x40\0")


def huge_jpx():
    data = encoded(photo(), "JPEG2000", no_jp2=True)
    return data[:8] + (200_000).to_bytes(4) * 2 + data[16:]


PALETTE = "/BitsPerComponent 1/ColorSpace[/Indexed/DeviceCMYK 1<0102030405060708>]"
BOMBS = {
    "wide image": ("/Width 200000/Height 200000/ColorSpace/DeviceRGB", bytes, "200,000 by 200,000"),
    "wide fax": ("/Width 9/Height 9/Filter/CCF/DecodeParms<</Columns 2000000000>>", bytes, "beyond the limit"),
    "wide JPEG 2000": ("/Width 9/Height 9/Filter/JPXDecode", huge_jpx, "200,000 by 200,000"),
    "progressive JPEG": ("/Width 9/Height 9/Filter/DCTDecode", huge_jpeg, "beyond the limit"),
    "endless stream": ("/Filter/FlateDecode", endless, "more than the limit"),
    "endless runs": ("/Filter[/Fl/Fl/RL]", lambda: zlib.compress(endless()), "more than the limit"),
    "endless image": ("/Width 9/Height 9/ColorSpace/DeviceRGB/Filter/FlateDecode", endless, "read"),
    "empty poster": (f"/Width 17000/Height 17000{PALETTE}", bytes, "read"),
}
UNDER_A_CAP = """
import resource, sys, pikepdf
from psdriver.errors import LimitError
from psdriver.pdf.color import ColorSpaces
from psdriver.pdf.images import Images
from psdriver.pdf.streams import read_stream
resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
pdf = pikepdf.open(sys.argv[1])
for stream in pdf.Root.Bombs:
    try:
        Images(ColorSpaces(len), len).load(stream, None).pixels() if "/Width" in stream else read_stream(stream)
        print("read")
    except LimitError as error:
        print(error)
"""


def test_bombs_are_refused_within_2_gb_and_a_minute(bench, tmp_path):
    bench.pdf.Root.Bombs = [bench.stream(make(), entries) for entries, make, _ in BOMBS.values()]
    (tmp_path / "bombs.pdf").write_bytes(bench.save())
    command = [sys.executable, "-c", UNDER_A_CAP, tmp_path / "bombs.pdf"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert (result.returncode, result.stderr) == (0, "")
    for (kind, (_, _, wanted)), line in zip(BOMBS.items(), result.stdout.splitlines(), strict=True):
        assert wanted in line, kind
