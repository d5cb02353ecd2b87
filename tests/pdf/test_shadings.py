import numpy as np
import pytest

from psdriver.errors import DocumentError
from psdriver.pdf.shadings import load_shading

RAMP = "/Function<</FunctionType 2/Domain[0 1]/N 1>>"
MESH = "/BitsPerCoordinate 8/BitsPerComponent 8/BitsPerFlag 8/Decode[0 255 0 255 0 1]"
RING = [0, 0, 0, 1, 0, 2, 0, 3, 1, 3, 2, 3, 3, 3, 3, 2, 3, 1, 3, 0, 2, 0, 1, 0]


def load(bench, kind, entries, data=(), **parts):
    stream = bench.stream(bytes(data), f"/ShadingType {kind}/ColorSpace/DeviceGray{entries}", **parts)
    return load_shading(stream, None, bench.spaces)


def test_axial(bench):
    shading = load(bench, 2, f"/Coords[0 0 9 0]/Domain[1 .2]/Extend[true false]/Background[.5]/BBox[9 9 0 0]{RAMP}")
    assert shading.shape.ramp[[0, -1], 0].tolist() == [255, 51]
    assert (shading.shape.extend, shading.background, shading.box) == ((True, False), (0.5,), (0, 0, 9, 9))


def test_a_radius_is_never_negative(bench):
    assert load(bench, 3, f"/Coords[0 0 -1 0 0 5]{RAMP}").shape.coords == (0, 0, 0, 0, 0, 5)


def test_a_field_has_its_top_row_first(bench):
    height = bench.stream(b"{exch pop}", "/FunctionType 4/Domain[0 2 0 1]/Range[0 1]")
    field = load(bench, 1, "/Domain[0 2 0 1]/Matrix[5 0 0 5 1 1]/Function/f", f=height).shape
    assert (field.samples[0, 0, 0], field.samples[-1, 0, 0], field.matrix) == (255, 0, (10, 0, 0, 5, 1, 1))


def test_triangles_share_edges_by_their_flags(bench):
    mesh = load(bench, 4, MESH, [0, 0, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 1, 3, 0, 0, 2, 4, 0, 255]).shape
    assert mesh.points[:, :, 0].tolist() == [[0, 1, 2], [1, 2, 3], [1, 3, 4]]
    assert mesh.colors[2, :, 0].tolist() == [0, 0, 1]


def test_a_lattice_with_a_function(bench):
    mesh = load(bench, 5, f"{MESH}/VerticesPerRow 2{RAMP}", [0, 0, 51, 1, 0, 51, 0, 1, 102, 1, 1, 102]).shape
    assert mesh.points.shape == (2, 3, 2)
    assert (mesh.colors[0, :, 0].tolist(), mesh.ramp[[0, -1], 0].tolist()) == ([0, 0, 1], [51, 102])


def test_a_flat_coons_patch_gets_evenly_spaced_inner_points(bench):
    mesh = load(bench, 6, MESH, [0, *RING, 0, 0, 0, 0]).shape
    assert np.allclose(mesh.points[0, 12:], [[1, 1], [1, 2], [2, 2], [2, 1]])


def test_a_patch_continues_the_one_before(bench):
    mesh = load(bench, 7, MESH, [0, *RING, *[9] * 8, 0, 51, 102, 153, 2, *[7] * 24, 255, 255]).shape
    assert mesh.points[1, :5].tolist() == [[3, 3], [3, 2], [3, 1], [3, 0], [7, 7]]
    assert mesh.colors[1, :, 0] == pytest.approx([0.4, 0.6, 1, 1])


@pytest.mark.parametrize(("kind", "entries"), [(9, ""), (2, RAMP), (2, "/Coords[0 0 1 1]"), (4, MESH), (5, MESH)])
def test_incomplete_shadings_are_refused(bench, kind, entries):
    with pytest.raises(DocumentError):
        load(bench, kind, entries)
