import base64
import random
import zlib

import pikepdf
import pytest

from psdriver.errors import DocumentError, LimitError
from psdriver.pdf import objects
from psdriver.pdf.streams import read_stream
from tests.pdf.tools import lzw, photo, png_data

DATA = bytes(random.Random(1).choices(b"abcdefg \0", k=40_000)) + bytes(9)


@pytest.mark.parametrize(
    ("filters", "encode"),
    [
        ("/FlateDecode", zlib.compress),
        ("/Fl", lambda data: zlib.compress(data)[2:]),
        ("/FlateDecode", lambda data: b"\r\n" + zlib.compress(data)),
        ("/FlateDecode", lambda data: zlib.compress(data)[:-4] + b"oops"),
        ("/LZWDecode", lzw),
        ("/ASCIIHexDecode", lambda data: data.hex(" ").encode() + b">"),
        ("/ASCII85Decode", lambda data: base64.a85encode(data, adobe=True, wrapcol=70)),
        ("[/A85/Crypt/FlateDecode]", lambda data: base64.a85encode(zlib.compress(data))),
        ("[]", bytes),
    ],
)
def test_filters_are_undone(bench, filters, encode):
    assert read_stream(bench.stream(encode(DATA), f"/Filter {filters}"), warn=bench.warnings.append) == DATA
    assert not bench.warnings


def test_run_lengths(bench):
    assert read_stream(bench.stream(b"\x01ab\xfec\x80junk", "/Filter/RunLengthDecode")) == b"abccc"


def test_what_precedes_damage_is_kept_with_a_warning(bench):
    packer = zlib.compressobj()
    data = packer.compress(DATA) + packer.flush(zlib.Z_FULL_FLUSH) + b"\xff" * 20
    assert read_stream(bench.stream(data, "/Filter/FlateDecode"), warn=bench.warnings.append) == DATA
    assert "damaged" in bench.warnings[0]


def test_flate_data_that_is_cut_short_is_damage_unless_it_was_flushed(bench):
    packer = zlib.compressobj()
    for whole in (zlib.compress(DATA)[:-4], packer.compress(DATA) + packer.flush(zlib.Z_SYNC_FLUSH)):
        assert read_stream(bench.stream(whole, "/Filter/FlateDecode"), warn=bench.warnings.append) == DATA
    assert not bench.warnings
    start = read_stream(bench.stream(zlib.compress(DATA)[:-9], "/Filter/FlateDecode"), warn=bench.warnings.append)
    assert DATA.startswith(start) and 0 < len(start) < len(DATA) and "damaged" in bench.warnings[0]


def test_png_predictors_carry_on_across_bands(bench):
    image = photo(size=(1500, 1000))
    stream = bench.stream(png_data(image), "/Filter/FlateDecode/DecodeParms<</Predictor 15/Colors 3/Columns 1500>>")
    assert read_stream(stream) == image.tobytes()


@pytest.mark.parametrize(
    ("layout", "stored", "plain"),
    [
        ("/Colors 2/Columns 2", "0102ff02", "01020004"),
        ("/BitsPerComponent 16/Columns 2", "00ff0001", "00ff0100"),
        ("/BitsPerComponent 4/Columns 4", "11f1", "1212"),
        ("/BitsPerComponent 1/Columns 8", "88", "f0"),
    ],
)
def test_tiff_predictor(bench, layout, stored, plain):
    stream = bench.stream(zlib.compress(bytes.fromhex(stored)), f"/Filter/Fl/DecodeParms<</Predictor 2{layout}>>")
    assert read_stream(stream).hex() == plain


@pytest.mark.parametrize(
    ("kind", "data"),
    [("Fl", zlib.compress(bytes(5000))), ("LZW", lzw(bytes(5000))), ("RL", b"\x81a" * 50), ("A85", b"z" * 2000)],
    ids=["Flate", "LZW", "RunLength", "ASCII85"],
)
def test_every_expanding_filter_stops_at_the_limit(bench, kind, data):
    with pytest.raises(LimitError):
        read_stream(bench.stream(data, f"/Filter/{kind}"), 1000)


def test_lzw_that_only_clears_its_table_is_damage(bench):
    clears = int("100000000" * 8, 2).to_bytes(9) * 100_000
    assert read_stream(bench.stream(clears, "/Filter/LZW"), warn=bench.warnings.append) == b""
    assert bench.warnings


def test_an_unknown_filter_is_named(bench):
    with pytest.raises(DocumentError, match="Squeeze"):
        read_stream(bench.stream(b"", "/Filter/SqueezeDecode"))


@pytest.mark.parametrize("spelling", ["/Cs1", "/A B#(", "/\udcff\udc80", "/é"])
def test_any_name_finds_its_entry(bench, spelling):
    made = objects.make_name(spelling)
    assert "/" + objects.name(made) == spelling
    assert objects.get(pikepdf.Object.parse(b"<<" + made.unparse() + b" 7>>"), spelling) == 7


@pytest.mark.parametrize(
    "data", [b"\xe9\xa0", b"\xfe\xff\0\xe9\x20\xac", b"\xff\xfe\xe9\0\xac\x20", "\ufeffé€".encode()]
)
def test_text_strings(data):
    assert objects.text(pikepdf.String(data)) == "é€"
