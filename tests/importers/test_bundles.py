"""Files that hold several documents, or a packed one."""

import gzip
import io

import pikepdf
import pypdfium2
import pytest
from pikepdf import Name

import psdriver
from psdriver.errors import DocumentError, LimitError
from psdriver.importers.recognise import recognise_file
from psdriver.job.source import Source, to_pdf
from psdriver.options import JobOptions
from tests.foreign.tools import converted, mutations
from tests.importers.tools import EPS
from tests.pdf.tools import encoded, photo
from tests.support import make_pdf, numbered_pdf

ALL = pikepdf.StreamDecodeLevel.all


def saying(*words, **options):
    return make_pdf(*(f"BT /F1 24 Tf 72 300 Td ({word}) Tj ET" for word in words), **options)


def resaved(data, **options):
    out = io.BytesIO()
    pikepdf.open(io.BytesIO(data)).save(out, **options)
    return out.getvalue()


def printed(data, **options):
    result = to_pdf(Source("", data), (612, 792), JobOptions(**options))
    return [page.get_textpage().get_text_range().strip() for page in pypdfium2.PdfDocument(result.pdf)], result.warnings


def portfolio(files, collection="<<>>"):
    def edit(pdf):
        for name, data in files.items():
            pdf.attachments[name] = pikepdf.AttachedFileSpec(pdf, data, filename=name)
        if collection:
            pdf.Root.Collection = pikepdf.Object.parse(collection.encode())

    return saying("cover", edit=edit)


def updated(data):
    """With an incremental update, as signing or filling in adds one."""
    previous = int(data.rpartition(b"startxref")[2].split()[0])
    root = b"%d 0 R" % pikepdf.open(io.BytesIO(data)).Root.objgen[0]
    added = b"99 0 obj null endobj\n"
    table = b"xref\n99 1\n%010d 00000 n \ntrailer<</Size 100/Root %s/Prev %d>>\n" % (len(data), root, previous)
    return data + added + table + b"startxref\n%d\n%%%%EOF\n" % (len(data) + len(added))


FORMS = {
    "plain": lambda data: data,
    "linearized": lambda data: resaved(data, linearize=True),
    "object streams": lambda data: resaved(data, object_stream_mode=pikepdf.ObjectStreamMode.generate),
    "encrypted": lambda data: resaved(data, encryption=pikepdf.Encryption(owner="x", user="")),
    "updated": updated,
    "no last line end": bytes.rstrip,
    "padded": lambda data: data + b"\0" * 99,
    "without its table": lambda data: data.rpartition(b"\nxref")[0] + b"\n",
}


@pytest.mark.parametrize("first", FORMS)
@pytest.mark.parametrize("second", FORMS)
def test_concatenated_pdfs_all_print(first, second):
    assert printed(FORMS[first](saying("a", "b")) + FORMS[second](saying("c")))[0] == ["a", "b", "c"]


def test_the_same_file_three_times_prints_three_times():
    assert printed(saying("a") * 3) == (["a"] * 3, [])
    assert converted(numbered_pdf(2) * 3).count(b"\n%%Page:") == 6


@pytest.mark.parametrize("form", FORMS)
def test_one_pdf_is_handed_on_as_it_is(form):
    data = FORMS[form](saying("a"))
    assert to_pdf(Source("", data), (612, 792)).pdf == data


@pytest.mark.filterwarnings("error")
def test_joined_forms_list_their_fields():
    def form(pdf):
        field = pikepdf.Dictionary(Subtype=Name.Widget, FT=Name.Tx, T="a", V="filled", F=4, Rect=[9, 9, 99, 30])
        pdf.pages[0].Annots = [pdf.make_indirect(field)]
        pdf.Root.AcroForm = pikepdf.Dictionary(Fields=pdf.pages[0].Annots)

    joined = to_pdf(Source("", make_pdf("", edit=form) * 2), (612, 792)).pdf
    with pikepdf.open(io.BytesIO(joined)) as pdf:
        assert [str(field.V) for field in pdf.Root.AcroForm.Fields] == ["filled"] * 2


def test_an_attachment_is_no_second_document():
    stored = resaved(portfolio({"a.pdf": saying("attached")}, None), compress_streams=False, stream_decode_level=ALL)
    assert stored.count(b"%PDF-") == 2
    assert printed(stored) == (["cover"], [])
    assert printed(stored + saying("next"))[0] == ["cover", "next"]


def test_each_document_starts_a_sheet_of_a_two_sided_job():
    data = saying("a") + saying("b", "c") + saying("d")
    assert printed(data, sides="long")[0] == ["a", "", "b", "c", "d"]
    assert printed(data, sides="long", pages="1-4")[0] == ["a", "b", "c", "d"]


def test_a_locked_or_foreign_part_is_named_and_the_rest_prints():
    locked = resaved(saying("secret"), encryption=pikepdf.Encryption(owner="x", user="key"))
    pages, warnings = printed(saying("a") + locked)
    assert pages == ["a"] and "document 2 of 2 is left out: the PDF needs a password" in warnings[0]
    assert printed(saying("a") + locked, password="key") == (["a", "secret"], [])
    assert "another format follows" in printed(saying("a") + EPS)[1][0]


def test_joined_pages_keep_their_hidden_layers_hidden():
    def hide(pdf):
        layer = pdf.make_indirect(pikepdf.Dictionary(Type=Name.OCG, Name="draft"))
        pdf.Root.OCProperties = pikepdf.Dictionary(OCGs=[layer], D=pikepdf.Dictionary(OFF=[layer]))
        pdf.pages[0].Resources.Properties = pikepdf.Dictionary(L=layer)

    hidden, blank = make_pdf("/OC /L BDC 0 0 99 99 re f EMC", edit=hide), make_pdf("")
    assert converted(blank + hidden) == converted(blank + blank)


def test_the_members_of_a_portfolio_print_instead_of_its_cover():
    files = {"1.pdf": saying("a", "b"), "2.txt": b"notes\n", "3.png": encoded(photo(), "PNG")}
    files["4.pdf"] = portfolio({"inner.pdf.gz": gzip.compress(saying("c"))})
    assert printed(portfolio(files)) == (["a", "b", "notes", "", "c"], [])


def test_a_portfolio_is_sorted_as_it_asks():
    order = "<</Schema<</N<</Subtype/F>>>>/Sort<</S/N/A false>>>>"
    assert printed(portfolio({"a.pdf": saying("a"), "b.pdf": saying("b")}, order))[0] == ["b", "a"]


def test_members_that_cannot_print_are_named():
    pages, warnings = printed(portfolio({"a.pdf": saying("a"), "b.docx": b"PK\x03\x04", "c.eps": EPS}))
    assert pages == ["a"]
    assert [warning.split(":")[0] for warning in warnings] == ["b.docx is left out", "c.eps is left out"]
    with pytest.raises(DocumentError, match="Nothing in this file can be printed"):
        printed(portfolio({"c.eps": EPS}))


def test_an_empty_portfolio_prints_its_cover_with_a_warning():
    assert "only its cover" in psdriver.convert(io.BytesIO(portfolio({})), io.BytesIO()).warnings[0]


def test_bundles_are_bounded():
    data = saying("a")
    with pytest.raises(LimitError, match="more than 1,000 PDFs"):
        printed(data * 1001)
    for _ in range(5):
        data = portfolio({"a.pdf": data})
    with pytest.raises(LimitError, match="too many documents"):
        printed(data)


@pytest.mark.parametrize("data", [saying("a"), b"some text\n", EPS, b"%!PS\nshowpage\n"], ids=range(4))
def test_a_gzipped_file_prints_as_the_file(data, tmp_path):
    assert converted(gzip.compress(data)) == converted(gzip.compress(gzip.compress(data))) == converted(data)
    (tmp_path / "a").write_bytes(gzip.compress(data))
    assert recognise_file(tmp_path / "a") == Source("", data).kind


def test_bad_gzip_files_are_refused(monkeypatch):
    packed = gzip.compress(saying("a"))
    with pytest.raises(DocumentError, match="gzip file is cut short"):
        converted(packed[:-9])
    with pytest.raises(DocumentError, match="gzip file is damaged"):
        converted(packed[:-8] + bytes(8))
    monkeypatch.setattr("psdriver.limits.STREAM_BYTES", 2**20)
    with pytest.raises(LimitError, match="unpacks to more than 1 MB"):
        converted(gzip.compress(bytes(2**20 + 1)))


@pytest.mark.parametrize(
    "data",
    [
        saying("a") + saying("b"),
        portfolio({"a.pdf": saying("a"), "b.txt": b"b"}, "<</Sort<</S[/N/M]/A[true false]>>>>"),
        gzip.compress(b"some text\n" * 9, mtime=0),
    ],
    ids=["concatenated", "portfolio", "gzip"],
)
def test_mutated_bundles_print_or_are_refused(data):
    for changed in mutations(data, 100):
        try:
            assert psdriver.convert(io.BytesIO(changed), io.BytesIO()).pages
        except DocumentError as error:
            assert str(error).isprintable()
