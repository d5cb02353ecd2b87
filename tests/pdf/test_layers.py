import pytest

from psdriver.pdf.optional_content import OptionalContent


@pytest.mark.parametrize(
    ("content", "printed"),
    [
        ("/on", True),
        ("/off", False),
        ("/screen", False),
        ("/paper", True),
        ("null", True),
        ("<</Type/OCMD/OCGs/off>>", False),
        ("<</Type/OCMD/OCGs[/on/off]>>", True),
        ("<</Type/OCMD/OCGs[/on/off]/P/AllOn>>", False),
        ("<</Type/OCMD/OCGs[/on/off]/P/AnyOff>>", True),
        ("<</Type/OCMD/OCGs[/on/off]/P/AllOff>>", False),
        ("<</Type/OCMD/OCGs[]/P/AnyOff>>", True),
        ("<</Type/OCMD/OCGs/off/VE[/And/on[/Not/off]]>>", True),
        ("<</Type/OCMD/VE[/Or/off/screen]>>", False),
    ],
)
def test_layers_follow_their_print_state(bench, content, printed):
    usage = {"on": "", "off": "", "screen": "/Print<</PrintState/OFF>>", "paper": "/Print<</PrintState/ON>>"}
    groups = {key: bench.pdf.make_indirect(bench.parse(f"<</Type/OCG/Usage<<{use}>>>>")) for key, use in usage.items()}
    bench.pdf.Root.OCProperties = bench.parse("<</D<</OFF[/off/paper]>>>>", **groups)
    assert OptionalContent(bench.pdf).visible(bench.parse(content, **groups)) is printed


def test_an_expression_that_contains_itself_ends(bench):
    expression = bench.pdf.make_indirect(bench.parse("[/And]"))
    expression.extend([expression] * 3)
    bench.pdf.Root.OCProperties = bench.parse("<</D<<>>>>")
    assert OptionalContent(bench.pdf).visible(bench.parse("<</Type/OCMD/VE/e>>", e=expression))
