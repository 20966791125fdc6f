"""Any cross-section: its constants, its stresses, its fibres, and what is imposed across it."""

import numpy as np
import pytest
from models import STEEL, build
from pytest import approx
from scipy.spatial import KDTree

import fem_core as fem
from fem_core import analyses, materials
from fem_core.base.fingerprint import fingerprint
from fem_core.elements import Beam, Section

Z = [(-1, -1.05), (0.05, -1.05), (0.05, 0.95), (1, 0.95), (1, 1.05), (-0.05, 1.05)]
Z += [(-0.05, -0.95), (-1, -0.95)]
SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4)]
LOPSIDED = [(0, 0), (2, 0), (2, 1), (0, 1)], [[(0.05, 0.1), (1.7, 0.1), (1.7, 0.8), (0.05, 0.8)]]
WEDGE = [(0, 0), (3, 0), (2.5, 1), (1, 4)]


def block(y0, y1, z0, z1):
    return lambda y, z: (y > y0) & (y < y1) & (z > z0) & (z < z1)


def within(corners):
    """For a convex polygon that turns anticlockwise."""
    sides = [*zip(corners, np.roll(corners, -1, axis=0), strict=True)]
    return lambda y, z: np.all(
        [(b[0] - a[0]) * (z - a[1]) > (b[1] - a[1]) * (y - a[0]) for a, b in sides], axis=0
    )


# The arguments, the width and the height, and what is cut out of that rectangle.
SHAPES = {
    "rectangle": ((2, 3), (2, 3), block(0, 0, 0, 0)),
    "ellipse": ((2, 4), (2, 4), lambda y, z: (y - 1) ** 2 + (z / 2 - 1) ** 2 > 1),
    "i_beam": ((2, 3, 0.2, 0.3), (2, 3), lambda y, z: block(0.1, 2, 0.3, 2.7)(abs(y - 1), z)),
    "channel": ((1, 3, 0.2, 0.3), (1, 3), block(0.2, 1, 0.3, 2.7)),
    "tee": ((2, 2, 0.2, 0.3), (2, 2), lambda y, z: block(0.1, 2, 0, 1.7)(abs(y - 1), z)),
    "angle": ((2, 3, 0.3), (2, 3), block(0.3, 2, 0.3, 3)),
    "polygon": ((WEDGE,), (3, 4), lambda y, z: ~within(WEDGE)(y, z)),
}
STEP = 1 / 200


def pixels(name):
    """The section, and the centres of the small squares in it and round it, from its centroid."""
    arguments, sizes, cut = SHAPES[name]
    y, z = np.meshgrid(*(STEP * (np.arange(-1, round(size / STEP) + 1) + 0.5) for size in sizes))
    solid = block(0, sizes[0], 0, sizes[1])(y, z) & ~cut(y, z)
    places = np.stack([y - y[solid].mean(), z - z[solid].mean()], axis=2)
    return getattr(Section, name)(*arguments), places[solid], places[~solid]


def stub(section, law=STEEL):
    return build(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1), Beam(law, section), "start")


def twisted(section, angle):
    model = stub(section, materials.VonMises(1e4, 0.3, 3**0.5))
    return model.solve(analyses.Static([fem.Displacement("end", rx=angle)], geometry="linear"))


# From sectionproperties 3.10.2, on about 2,800 triangles and at a Poisson's ratio of zero:
# J, I_w and the two shear areas, and then the shear centre.
@pytest.mark.parametrize(
    ("name", "arguments", "constants", "centre"),
    [
        ("box", (200, 300, 8, 16), (1.2874e8, 1.6827e11, 4281.1, 4311.1), (0, 0)),
        ("box", (100, 100, 5), (4.3962e6, 4.1386e6, 812.64, 812.64), (0, 0)),
        ("box", (100, 150, 30), (2.7274e7, 2.6672e9, 4387.7, 7673.2), (0, 0)),
        ("i_beam", (150, 300, 7.1, 10.7), (1.534e5, 1.2584e11, 2708.4, 1999.6), (0, 0)),
        ("i_beam", (100, 120, 30, 35), (3.2814e6, 9.4301e9, 6449.2, 3195.5), (0, 0)),
        ("channel", (100, 300, 9, 15), (2.7358e5, 7.5583e10, 1335, 2405.3), (-61.49, 0)),
        ("channel", (80, 100, 30, 25), (1.3432e6, 3.3077e9, 3407.3, 2068.3), (-37.16, 0)),
        ("tee", (100, 120, 8, 11), (61586, 2.9774e7, 942.1, 778.72), (0, 26.01)),
        ("tee", (100, 80, 40, 30), (1.9531e6, 3.1685e8, 3359.2, 2772.2), (0, 7.337)),
        ("angle", (100, 150, 10), (78646, 1.0692e8, 775.88, 1274.5), (-18.79, -42.99)),
        ("angle", (60, 80, 30), (8.7626e5, 1.5431e8, 2083.6, 2219.8), (-6.701, -10.13)),
        ("polygon", (Z,), (0.0013274, 0.041688, 0.16439, 0.1865), (0, 0)),
        ("polygon", LOPSIDED, (0.22624, 0.0024808, 0.51756, 0.17291), (0.3228, 0.05952)),
    ],
)
def test_constants_against_another_program(name, arguments, constants, centre):
    s = getattr(Section, name)(*arguments)
    assert (s.J, s.I_w, s.shear_area_y, s.shear_area_z) == approx(constants, rel=0.01)
    assert s.shear_centre == approx(centre, rel=0.01, abs=1e-4)


@pytest.mark.parametrize("name", SHAPES)
def test_moments_of_area(name):
    section, places, _ = pixels(name)
    (y, z), close = places.T, {"rel": 1e-3, "abs": 1e-3}
    moments = STEP**2 * np.sum([y**0, z**2, y**2, y * z], axis=1)
    assert (section.area, section.I_y, section.I_z, section.I_yz) == approx(moments, **close)
    assert section.wagner[:3] == approx(STEP**2 * np.array([y**0, z, -y]) @ (y**2 + z**2), **close)
    assert section.bounds == approx(np.array([places.min(axis=0), places.max(axis=0)]), abs=0.02)


def test_the_monosymmetry_of_a_tee_and_a_channel():
    """sectionproperties gives 80.13 and −313.45, with the other sign."""
    assert Section.tee(100, 120, 8, 11).monosymmetry == approx([-80.13, 0, 0], rel=0.01)
    assert Section.channel(100, 300, 9, 15).monosymmetry == approx([0, 313.45, 0], rel=0.01)


def test_the_warping_function_of_a_thin_z():
    """On the mid-line ω is 1/4 in the web, and falls to −3/4 at the tips of flanges of 1."""
    t = 0.002
    half = [(-1, -1 - t), (t, -1 - t), (t, 1 - t), (1, 1 - t)]
    section = Section.polygon(half + [(-y, -z) for y, z in half])
    assert section.I_w == approx(2 * t * 5 / 12, rel=0.005)
    # ω = s − 1/4 along each flange, where r² = 1 + s².
    assert abs(section.wagner[3]) == approx(
        2 * t * (2 * (1 / 4 + 1 / 4 - 1 / 12) - 1 / 6), rel=0.01
    )
    assert np.abs(section.unit_stresses()[:, 0, 6]).max() * section.I_w == approx(0.75, rel=0.01)


@pytest.mark.parametrize("name", ["rectangle", "ellipse", "channel"])
def test_a_polygon_gives_what_the_closed_forms_and_the_plates_do(name):
    angles = np.arange(240) * np.pi / 120
    corners = {
        "rectangle": [(0, 0), (2, 0), (2, 3), (0, 3)],
        "ellipse": np.column_stack([np.cos(angles), 2 * np.sin(angles)]),
        "channel": [(0, 0), (1, 0), (1, 0.3), (0.2, 0.3), (0.2, 2.7), (1, 2.7), (1, 3), (0, 3)],
    }
    own, polygon = getattr(Section, name)(*SHAPES[name][0]), Section.polygon(corners[name])
    for constant in ("J", "I_w", "shear_areas", "shear_centre", "wagner", "is_open"):
        assert getattr(polygon, constant) == approx(getattr(own, constant), rel=2e-3), constant
    # Each force alone, and then mixtures, which also show the signs.
    units = [s.unit_stresses() * np.sqrt([[1], [3], [3]]) for s in (own, polygon)]
    forces = np.hstack([np.eye(8), np.random.default_rng(0).normal(size=(8, 50))])
    forces /= np.linalg.norm(units[0], axis=1).max(axis=0)[:, None]
    peaks = [np.linalg.norm(unit @ forces, axis=1).max(axis=0) for unit in units]
    assert peaks[1][:8] == approx(peaks[0][:8], rel=0.02)
    assert peaks[1] == approx(peaks[0], rel=0.05)


def test_the_shear_flows_of_a_thin_i():
    b, h, w, f = 150, 300, 0.7, 1
    section = Section.i_beam(b, h + f, w, f)
    peaks = np.linalg.norm(section.unit_stresses(), axis=1).max(axis=0)
    assert peaks[1] == approx(1.5 / (2 * b * f), rel=0.01)
    assert peaks[2] == approx((b * f * h / 2 + w * h**2 / 8) / section.I_y / w, rel=0.01)
    assert peaks[6] == approx(b * h / 4 / (f * b**3 * h**2 / 24), rel=0.01)
    assert peaks[7] == approx(1.5 / (h * b * f), rel=0.01)


def test_a_polygon_is_the_same_however_it_is_given():
    outline, (hole,) = (np.array(own, dtype=float) for own in LOPSIDED)
    first = Section.polygon(outline, [hole])
    outline = np.insert(outline, 1, (0.7, 0), axis=0)
    outline, hole = (np.roll(25.4 * ring[::-1] + (700, -90), 2, axis=0) for ring in (outline, hole))
    other = Section.polygon([*outline, outline[0]], [hole])
    for name, power in {"area": 2, "I_yz": 4, "J": 4, "I_w": 6, "shear_centre": 1}.items():
        assert getattr(other, name) == approx(getattr(first, name) * 25.4**power, rel=1e-10)
    assert other.fibres()[2] == approx(25.4 * first.fibres()[2], rel=1e-9)


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("channel", (0.1, 0.16, 0.015, 0.02)),
        ("tee", (1, 1, 0.1, 0.1)),
        ("angle", (1, 1, 0.1)),
        ("i_beam", (1, 2, 0.2, 0.4)),
        ("box", (1, 1, 0.25)),
    ],
)
def test_the_points_of_a_shape_are_the_same_in_any_units(name, sizes):
    def points(unit):
        section = getattr(Section, name)(*np.multiply(sizes, unit))
        _, strains, places = section.fibres()
        return np.hstack([places / unit, strains[:, 1:, 3] / unit, strains[:, 1:, 2]])

    for unit in (1000, 1 / 0.0254, 0.37):
        assert points(unit) == approx(points(1), abs=1e-6)


def test_which_sections_are_open():
    closed = [Section.polygon(*LOPSIDED), Section.polygon([(0, 0), (50, 0), (50, 1), (0, 1)])]
    closed += [Section.box(1, 2, 0.1), Section.ellipse(1, 2), Section.general(1, 1, 1, 1)]
    assert not any(section.is_open for section in closed)
    assert Section.polygon(Z).is_open
    assert Section.general(1, 1, 1, 1, I_w=1).is_open


def test_a_section_from_a_table_has_the_wagner_terms_of_its_shape():
    s = Section.angle(2, 3, 0.3)
    own = {name: getattr(s, name) for name in ("I_yz", "I_w", "shear_centre", "monosymmetry")}
    assert Section.general(s.area, s.I_y, s.I_z, s.J, **own).wagner == approx(s.wagner)
    assert Section.general(1, 2, 3, 1, shear_centre=(5, 7)).wagner == approx([5, 28, -30, 0])


@pytest.mark.parametrize(
    "make",
    [
        *(lambda name=name: getattr(Section, name)(*SHAPES[name][0]) for name in SHAPES),
        lambda: Section.box(2, 3, 0.1, 0.2),
        lambda: Section.tube(2, 0.1),
        lambda: Section.polygon(*LOPSIDED),
    ],
)
def test_the_fibres_add_up_to_the_constants(make):
    s = make()
    shares, strains, _ = s.fibres()
    assert len(shares) <= 250
    assert shares.min() >= 0
    wanted, (y_s, z_s) = np.diag([s.area, 0, 0, s.J, s.I_y, s.I_z, s.I_w]), s.shear_centre
    wanted[4, 5] = wanted[5, 4] = -s.I_yz
    centre = np.array([[1, 0, -z_s], [0, 1, y_s]])
    wanted[1:4, 1:4] += centre.T @ s.shear_areas @ centre
    found = s.area * np.einsum("f,fkm,fkn->mn", shares, strains, strains)
    assert found == approx(wanted, abs=1e-11)


@pytest.mark.parametrize("name", SHAPES)
def test_plastic_moments_about_any_axis(name):
    section, places, _ = pixels(name)
    shares, _, fibres = section.fibres()
    for direction in ((1, 0), (0, 1), (0.6, 0.8), (0.9, -0.2)):
        across, own = places @ direction, fibres @ direction
        least = (np.abs(own - own[:, None]) @ shares).min()
        assert least == approx(np.abs(across - np.median(across)).mean(), rel=0.01)


@pytest.mark.parametrize("name", SHAPES)
def test_the_limit_torque_is_twice_the_sand_heap(name):
    section, places, outside = pixels(name)
    rim = outside[KDTree(places).query(outside, distance_upper_bound=1.1 * STEP)[0] < np.inf]
    some = places[::7]
    heap = section.area * np.mean(KDTree(rim).query(some)[0] - STEP / 2)
    assert twisted(section, 0.02).reaction_moment[1, 0] == approx(2 * heap, rel=0.02)


@pytest.mark.parametrize(
    ("section", "limit"),
    [
        (lambda: Section.tube(2, 0.4), 2 * np.pi * (1 - 0.6**3) / 3),
        (lambda: Section.box(2, 3, 0.3), 2 * (6 * 0.3 - 5 * 0.3**2 + 4 * 0.3**3 / 3)),
        (lambda: Section.box(2.004, 3.01, 0.004, 0.01), 2 * 6 * 0.004),
        # The heap is a frustum as high as the thinnest wall, and a tent on the thick one.
        (
            lambda: Section.polygon(
                SQUARE, [[(0.01, 0.01), (3.99, 0.01), (3.99, 3.97), (0.01, 3.97)]]
            ),
            2 * (3.99**2 * 0.01 + 4 * 0.01**2),
        ),
    ],
)
def test_the_limit_torque_of_a_closed_section(section, limit):
    assert twisted(section(), 0.05).reaction_moment[1, 0] == approx(limit, rel=0.02)


@pytest.mark.parametrize("name", SHAPES)
def test_torsion_is_elastic_until_the_peak_shear_yields(name):
    section = getattr(Section, name)(*SHAPES[name][0])
    peak = section.J * np.linalg.norm(section.unit_stresses()[:, 1:, 3], axis=1).max()
    result = twisted(section, 0.99 / peak / (1e4 / 2.6))
    assert result.reaction_moment[1, 0] == approx(0.99 * section.J / peak, rel=1e-6)
    assert result.field("mises") == approx([0.99 * 3**0.5], rel=1e-3)


@pytest.mark.parametrize("law", [materials.Elastic, materials.VonMises])
@pytest.mark.parametrize("name", ["ellipse", "tee", "angle", "polygon"])
@pytest.mark.parametrize(
    "heat",
    [lambda y, z: 5 + 3 * y - 2 * z, lambda y, z: (y + z) ** 2, None],
)
def test_a_profile_of_temperature(name, heat, law):
    section, places, _ = pixels(name)
    level = places[:, 1].max() - 20.5 * STEP  # A hot skin ends between two rows of pixels.
    heat = heat or (lambda y, z: 9.0 * (z > level))
    strength = {"yield_stress": 1e9} if law is materials.VonMises else {}
    model = stub(section, law(1e6, 0.3, expansion=1e-5, **strength))
    load = fem.Temperature(lambda x, y, z: heat(y, z))
    result = model.solve(analyses.Static([load], geometry="linear"))
    terms = np.column_stack([np.ones(len(places)), places])
    linear = np.linalg.lstsq(terms, heat(*places.T))[0]
    assert result.displacement[1] == approx(1e-5 * linear * [1, -0.5, -0.5], rel=0.01, abs=1e-7)
    if law is materials.Elastic:
        stress = 10 * (terms @ linear - heat(*places.T))
        found = [result.field(f"{end}_axial_stress")[0] for end in ("min", "max")]
        assert found == approx([stress.min(), stress.max()], abs=0.03 * np.ptp(stress) + 1e-6)


def test_a_section_from_a_table_curls_under_a_linear_profile():
    law = materials.Elastic(1e6, 0.3, expansion=1e-5)
    model = stub(Section.general(1, 0.2, 0.1, 0.1, I_yz=0.08), law)
    result = model.solve(analyses.LinearStatic([fem.Temperature(lambda x, y, z: 3 * y - 2 * z)]))
    assert result.displacement[1] == approx([0, -1.5e-5, 1e-5], abs=1e-12)


@pytest.mark.parametrize("name", ["ellipse", "angle", "polygon"])
def test_a_yielded_section_is_saved_exactly(name, tmp_path):
    def make():
        return getattr(Section, name)(*SHAPES[name][0])

    section = make()
    before, first = fingerprint(section), twisted(section, 0.002)
    assert fingerprint(section) == before == fingerprint(make())
    first.save(tmp_path / "first.fem")
    loaded, back = fem.load(tmp_path / "first.fem"), analyses.Static([], geometry="linear")
    left = first.model.solve(back, start=first).rotation
    assert abs(left[1, 0]) > 1e-4
    for model in (loaded.model, stub(make(), materials.VonMises(1e4, 0.3, 3**0.5))):
        assert model.solve(back, start=loaded).rotation == approx(left, abs=1e-14)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Section.polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), r"crosses.*\(1, 1\)"),
        (
            lambda: Section.polygon([(0, 0), (2, 0), (1, 1), (2, 2), (0, 2), (1, 1)]),
            "touches itself",
        ),
        (lambda: Section.polygon([(0, 0), (2, 0), (3, 0), (2, 0), (2, 2)]), "touches itself"),
        (lambda: Section.polygon([(0, 0), (1, 1), (3, 3)]), "no area"),
        (lambda: Section.polygon([(0, 0), (1, 1)]), "no area"),
        (lambda: Section.polygon([(0, 0), (1, 0), (np.nan, 1)]), "not finite"),
        (lambda: Section.polygon([(0, 0, 0), (1, 0, 0), (0, 1, 0)]), r"\(y, z\)"),
        (lambda: Section.polygon(SQUARE, [(1, 1), (2, 1), (2, 2)]), "list of such lists"),
        (lambda: Section.polygon(SQUARE, [[(5, 1), (6, 1), (6, 2)]]), "hole 0 lies outside"),
        (lambda: Section.polygon(WEDGE, [np.multiply(SQUARE, 3) - 1]), "hole 0 lies outside"),
        (lambda: Section.polygon(SQUARE, [[(3, 1), (6, 1), (3, 2)]]), "crosses the outline"),
        (lambda: Section.polygon(SQUARE, [[(3, 1), (4, 1), (3, 2)]]), "touches or crosses"),
        (lambda: Section.polygon(SQUARE, [[(1, 1), (2, 1), (2, 2)]] * 2), "0 and 1 overlap"),
        (
            lambda: Section.polygon(SQUARE, [[(1, 1), (2, 1), (2, 2)], [(2, 2), (3, 2), (3, 3)]]),
            "overlap or touch",
        ),
        (
            lambda: Section.polygon(SQUARE, [np.divide(SQUARE, n) + 2 - 2 / n for n in (2, 4)]),
            "overlap or touch",
        ),
        (lambda: Section.polygon([(0, 0), (1, 0), (1, 2e-6), (0, 2e-6)]), "too thin"),
        (lambda: Section.channel(1, 2, 1, 0.1), "web is too thick"),
        (lambda: Section.channel(1, 2, 0.1, 1), "flange is too thick"),
        (lambda: Section.tee(1, 2, 0.1, 2), "flange is too thick"),
        (lambda: Section.angle(2, 1, 1), "too thick for its height"),
        (lambda: Section.ellipse(1, -1), "height"),
        (lambda: Section.general(1, 1, 1, 1, I_yz=1), "I_yz"),
        (lambda: Section.general(1, 1, 1, 1, I_w=-1), "I_w"),
        (lambda: Section.general(1, 1, 1, 1, shear_centre=0.1), "shear_centre"),
        (lambda: Section.general(1, 1, 1, 1, monosymmetry=(1, 2)), "monosymmetry"),
    ],
)
def test_bad_input(make, words):
    with pytest.raises(fem.ModelError, match=words):
        make()
