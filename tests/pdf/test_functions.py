import numpy as np
import pytest

from psdriver.errors import DocumentError
from psdriver.pdf.functions import load_function


def values(function, *points):
    return load_function(function)(np.array(points, float).reshape(len(points), -1)).round(3).tolist()


def program(bench, code, outputs=1):
    return bench.stream(code.encode(), f"/FunctionType 4/Domain[-99 99]/Range[{'-999 999 ' * outputs}]")


def test_exponential_clips_to_its_domain(bench):
    assert values(bench.parse("<</FunctionType 2/Domain[0 1]/N 2/C0[1 0]/C1[0 1]>>"), 0.5, 3) == [[0.75, 0.25], [0, 1]]


def test_stitching_with_a_reversed_and_an_empty_part(bench):
    ramp = bench.parse("<</FunctionType 2/Domain[0 1]/N 1>>")
    text = "<</FunctionType 3/Domain[0 1]/Bounds[.5 .5]/Encode[0 1 0 1 1 0]/Functions[/f/f/f]>>"
    assert values(bench.parse(text, f=ramp), 0.25, 0.5, 1) == [[0.5], [1], [0]]


@pytest.mark.parametrize(("bits", "data"), [(1, "70"), (4, "0fff"), (12, "000fffffffff"), (32, "0" * 8 + "f" * 24)])
def test_samples_are_interpolated_on_both_axes(bench, bits, data):
    entries = f"/FunctionType 0/Domain[0 1 0 1]/Range[0 1]/Size[2 2]/BitsPerSample {bits}"
    assert values(bench.stream(bytes.fromhex(data), entries), (0, 0), (0.5, 0.5), (1, 0)) == [[0], [0.75], [1]]


@pytest.mark.parametrize(
    ("code", "wanted"),
    [
        ("{dup mul 1 add}", [10, 50]),
        ("{2 idiv}", [-1, 3]),
        ("{2 mod}", [-1, 1]),
        ("{0.5 sub round}", [-3, 7]),
        ("{0 atan}", [270, 90]),
        ("{abs cvi 2 bitshift 15 and}", [12, 12]),
        ("{dup 0 lt{neg}{10 mul}ifelse}", [3, 70]),
        ("{0 gt not{1}{2}ifelse % a comment }\n}", [1, 2]),
        ("{1 2 3 -1 roll exch pop sub}", [4, -6]),
        ("{10 20 3 2 roll 0 lt{0}{1}ifelse index}", [20, 10]),
        ("{2 2 copy mul add add}", [-7, 23]),
        ("{0 div}", [-999, 999]),
    ],
)
def test_calculator(bench, code, wanted):
    assert values(program(bench, code), -3, 7) == [[value] for value in wanted]


def test_an_array_gives_its_outputs_side_by_side(bench):
    assert values(bench.parse("[/f/Identity]", f=program(bench, "{dup neg}", 2)), 4) == [[4, -4, 4]]


@pytest.mark.parametrize("code", ["{deletefile}", "{" * 1000, "1 " * 60_000], ids=["operator", "deep", "long"])
def test_bad_programs_are_refused(bench, code):
    with pytest.raises(DocumentError):
        load_function(program(bench, code))


def test_a_function_that_contains_itself_is_refused(bench):
    function = bench.pdf.make_indirect(bench.parse("<</FunctionType 3/Domain[0 1]>>"))
    function.Functions = [function, function]
    with pytest.raises(DocumentError, match="itself"):
        load_function(function)
