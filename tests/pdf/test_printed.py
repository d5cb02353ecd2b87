"""Resources all the way through: converted, drawn by Ghostscript, and compared with PDFium's view of the PDF."""

import io
import subprocess
import zlib

import numpy as np
import pytest
from PIL import Image

import psdriver
from psdriver.errors import LimitError
from tests.pdf.tools import encoded, fax, icc_profile, jbig2, lzw, photo, png_data, render, scan
from tests.support import needs

pytestmark = needs("gs")

CELL = 72
RGB = "/BitsPerComponent 8/ColorSpace/DeviceRGB"
RAMP = "<</FunctionType 2/Domain[0 1]/N 1/C0[1 1 0]/C1[0 0 .5]>>"
MESH = "/BitsPerCoordinate 8/BitsPerComponent 8/BitsPerFlag 8/Decode[0 85 0 85 0 1]"
RING = [0, 0, 0, 1, 0, 2, 0, 3, 1, 3, 2, 3, 3, 3, 3, 2, 3, 1, 3, 0, 2, 0, 1, 0]


def images(bench):
    def image(data, entries, size=(64, 48), **parts):
        return bench.image(data, entries, size, **parts)

    coarse = scan((12, 9)).resize((72, 54))
    parameters = "/Filter/CCITTFaxDecode/DecodeParms<</Columns 72/K {}>>"
    greys, colors = photo("L").tobytes(), photo().tobytes()
    return {
        "PNG": image(png_data(photo()), RGB + "/Filter/FlateDecode/DecodeParms<</Predictor 15/Colors 3/Columns 64>>"),
        "LZW": image(lzw(greys), "/BitsPerComponent 8/ColorSpace/DeviceGray/Decode[1 0]/Filter/LZWDecode"),
        "palette": image(
            zlib.compress(b"\x1b"),
            "/BitsPerComponent 2/ColorSpace[/Indexed/DeviceRGB 3<ff0000 00ff00 0000ff ffff00>]/Filter/FlateDecode",
            (4, 1),
        ),
        "JPEG": image(encoded(photo(), "JPEG"), RGB + "/Filter/DCTDecode"),
        "progressive": image(encoded(photo(), "JPEG", progressive=True), RGB + "/Filter/DCTDecode"),
        "CMYK": image(
            encoded(photo("CMYK"), "JPEG"),
            "/BitsPerComponent 8/ColorSpace/DeviceCMYK/Decode[1 0 1 0 1 0 1 0]/Filter/DCTDecode",
        ),
        "JPEG 2000": image(encoded(photo(), "JPEG2000"), RGB + "/Filter/JPXDecode"),
        "ICC": image(colors, "/BitsPerComponent 8/ColorSpace[/ICCBased/icc]", icc=bench.stream(icc_profile(1), "/N 3")),
        "Group 4": image(fax(coarse), "/ImageMask true" + parameters.format(-1), coarse.size),
        "Group 3": image(
            fax(coarse, "group3"),
            "/BitsPerComponent 1/ColorSpace/DeviceGray" + parameters.format("0/BlackIs1 true"),
            coarse.size,
        ),
        "JBIG2": image(jbig2(coarse), "/ImageMask true/Filter/JBIG2Decode", coarse.size),
        "colour key": image(colors, RGB + "/Mask[0 127 0 127 0 255]"),
        "mask": image(colors, RGB + "/Mask/mask", mask=image(coarse.tobytes(), "/ImageMask true", coarse.size)),
        "soft mask": image(colors, RGB + "/SMask/mask", mask=image(greys, "/BitsPerComponent 8/ColorSpace/DeviceGray")),
    }


def shadings(bench):
    def shading(kind, entries, data=(), **parts):
        entries = f"/ShadingType {kind}/ColorSpace/DeviceRGB{entries}"
        return bench.stream(bytes(data), entries, **parts) if data else bench.parse(f"<<{entries}>>", **parts)

    program = bench.stream(b"{2 copy mul}", "/FunctionType 4/Domain[0 1 0 1]/Range[0 1 0 1 0 1]")
    mesh = f"{MESH}/Function{RAMP}"
    return {
        "function": shading(1, "/Function/program", program=program),
        "axial": shading(2, f"/Coords[.2 .2 .8 .6]/Extend[true true]/Function{RAMP}"),
        "radial": shading(3, f"/Coords[.4 .4 0 .5 .5 .5]/Function{RAMP}"),
        "triangles": shading(4, mesh, [0, 0, 0, 0, 0, 3, 0, 128, 0, 1, 3, 255]),
        "lattice": shading(5, mesh + "/VerticesPerRow 2", [0, 0, 0, 3, 0, 99, 0, 3, 99, 3, 3, 255]),
        "Coons": shading(6, mesh, [0, *RING, 0, 99, 255, 99]),
        "tensor": shading(7, mesh, [0, *RING, 1, 1, 1, 2, 2, 2, 2, 1, 255, 99, 0, 99]),
    }


def printed(bench, folder, level):
    (folder / "in.pdf").write_bytes(bench.save())
    report = psdriver.convert(folder / "in.pdf", folder / "out.ps", level=level, media="page")
    assert not report.warnings
    width, height = (2 * int(side) for side in list(bench.pdf.pages[0].MediaBox)[2:])
    command = ["gs", "-q", "-dSAFER", "-sDEVICE=ppmraw", "-r144", f"-g{width}x{height}", "-o", "-", folder / "out.ps"]
    return Image.open(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout))


def tones(image):
    return np.asarray(image.convert("L").reduce(12)).astype(int)


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize(("make", "category", "operator"), [(images, "/XObject", "Do"), (shadings, "/Shading", "sh")])
def test_each_kind_prints_as_a_viewer_shows_it(bench, tmp_path, level, make, category, operator):
    kinds = make(bench)
    content = "".join(
        f"q {CELL} 0 0 {CELL} {n % 5 * CELL} {n // 5 * CELL} cm 0 0 1 1 re W n /R{n} {operator} Q "
        for n in range(len(kinds))
    )
    page = bench.page(content, size=(5 * CELL, 6 * CELL))
    page.Resources[category] = bench.parse("<<>>")
    for n, resource in enumerate(kinds.values()):
        page.Resources[category][f"/R{n}"] = resource
    wanted = Image.fromarray(render(bench.save(), 2).astype(np.uint8))
    cells = abs(tones(printed(bench, tmp_path, level)) - tones(wanted)).reshape(6, 12, 5, 12).mean((1, 3))
    assert not {kind: error for kind, error in zip(kinds, cells[::-1].ravel()) if error > 12}


@pytest.mark.parametrize("level", [1, 2, 3])
def test_a_filled_form_prints_and_what_is_for_the_screen_does_not(bench, tmp_path, level):
    layer = bench.pdf.make_indirect(bench.parse("<</Type/OCG/Usage<</Print<</PrintState/OFF>>>>>>"))
    bench.pdf.Root.OCProperties = bench.parse("<</OCGs[/layer]/D<<>>>>", layer=layer)
    page = bench.page("/OC/L BDC 0 0 200 50 re f EMC", "/Properties<</L/layer>>", (200, 200), layer=layer)
    field = "<</Subtype/Widget/F 4/FT/Tx/DA(/Helv 20 Tf)/Rect[0 {} 200 {}]/V<{}>>>"
    fields = field.format(150, 200, b"Name".hex()) + field.format(100, 150, "Жук".encode("utf-16").hex())
    annotations = bench.parse(f"[{fields}<</Subtype/Square/IC[0]/Rect[0 50 200 100]>>]")
    page.Annots = [bench.pdf.make_indirect(annotation) for annotation in annotations]
    bench.pdf.Root.AcroForm = bench.parse("<</Fields/fields>>", fields=list(page.Annots)[:2])
    ink = np.asarray(printed(bench, tmp_path, level).convert("L")) < 128
    assert ink.reshape(4, -1).any(1).tolist() == [True, True, False, False]


def test_a_huge_image_is_refused_and_nothing_is_written(bench, tmp_path):
    bench.page("99 0 0 99 0 0 cm /I Do", "/XObject<</I/image>>", image=bench.image(b"", RGB, (200_000, 200_000)))
    (tmp_path / "in.pdf").write_bytes(bench.save())
    with pytest.raises(LimitError, match="200,000 by 200,000"):
        psdriver.convert(tmp_path / "in.pdf", tmp_path / "out.ps")
    assert [path.name for path in tmp_path.iterdir()] == ["in.pdf"]
