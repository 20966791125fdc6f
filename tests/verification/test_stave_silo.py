"""An independent recomputation of the paper's figures, and the checks that need no paper."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import eigh

import fem_core as fem
from fem_core import analyses, elements
from fem_core.plugins.verification.cases.silos import (
    NU,
    SPECTRUM,
    STEEL,
    E,
    frequencies,
    full_silo,
    silo,
)

any_range = pytest.mark.filterwarnings("ignore:The silo lies outside")


def test_spring_constants():
    wall = silo("1/8")._wall
    assert wall.horizontal_springs() == approx([1.38252e9, 2.18296e8, 2319.48, 5566.76], rel=1e-5)
    assert wall.vertical_springs() == approx([1.00204e10, 1.62640e8, 33846.5, 14102.7], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "contact", "sway", "ovalling"),
    [
        ("1/8", 1, [210.29, 599.90, 902.16], [148.43, 409.27, 641.41]),
        ("1/8", 2 / 3, [207.86, 576.92, 822.22], [141.60, 388.88, 592.31]),
        ("1/6", 1, [188.47, 523.55, 752.85], [130.36, 362.93, 554.49]),
        ("1/6", 2 / 3, [185.85, 494.88, 634.62], [125.04, 341.02, 497.35]),
    ],
)
def test_bare_walls(name, contact, sway, ovalling, solver):
    wall = silo(name, contact=contact)
    assert frequencies(wall, 1) == approx(sway, rel=2e-4)
    assert frequencies(wall, 2) == approx(ovalling, rel=2e-4)


@pytest.mark.parametrize(
    ("name", "height", "column", "expected"),
    [
        ("1/8", 1.824, "restrained_shell", [216.25, 616.33, 923.13, 148.39, 406.92, 638.99]),
        ("1/8", 1.824, "free_shell", [128.18, 439.12, 833.12, 73.57, 241.37, 507.63]),
        ("1/6", 2.03, "restrained_shell", [181.77, 510.79, 744.37, 121.47, 337.94, 524.51]),
    ],
)
def test_shells(name, height, column, expected):
    table = silo(name).frequency_table([1, 2], shell_height=height)
    assert [getattr(mode, column) for mode in table] == approx(expected, rel=0.003)


def test_a_monolithic_wall_of_full_size():
    (mode,) = silo("full").frequency_table([1], 1)
    assert (mode.restrained_shell, mode.free_shell) == approx((28.6, 17.1), abs=0.1)


def test_the_third_mode_of_tall_staves_is_tilting():
    with pytest.warns(fem.FemWarning, match="first three modes"):
        table = silo("1/6").frequency_table([1], 4, shells=False)
    assert [mode.kind for mode in table] == ["sway", "sway", "tilting", "sway"]
    assert (table[2].tilt_share, table[3].frequency) == approx((0.94, 656), rel=0.006)


def test_hooped_walls_and_calibration():
    assert frequencies(silo("1/8", 0.011, True), 1, 1) == approx([22.319], rel=2e-4)
    assert frequencies(silo("full", 0.011, True), 1, 1) == approx([3.1166], rel=2e-4)
    reduction = silo("1/8", hooped=True).calibrated(31).reduction
    assert reduction == approx(0.021671, rel=2e-4)
    assert frequencies(silo("full", reduction, True), 1, 1) == approx([4.3435], rel=2e-4)
    assert frequencies(silo("1/8", 0.011, True), 0, 1) == approx([30.3], abs=0.05)
    assert frequencies(silo("full", 0.011, True), 0, 1) == approx([4.34], abs=0.005)
    table = silo("full", 0.02, True).frequency_table([1, 2], 1, shells=False)
    assert [mode.frequency for mode in table] == approx([4.176, 2.914], rel=2e-4)


@any_range
@pytest.mark.parametrize("staves", [42, 86, 110])
@pytest.mark.parametrize(("courses", "low", "high"), [(8, 9.45, 9.95), (30, 2.4, 2.6)])
def test_height_governs(staves, courses, low, high):
    hoops = elements.Hoops(STEEL, 0.015, (np.arange(2 * courses) + 0.5) * 0.381)
    radius = 0.115 / np.tan(np.pi / staves)
    (found,) = frequencies(
        silo("full", 0.02, radius=radius, staves=staves, courses=courses, hoops=hoops), 1, 1
    )
    shear_beam = (0.02 * E / (2 + 2 * NU) / (2 * 2110)) ** 0.5 / (4 * (courses - 0.5) * 0.762)
    assert found == approx(shear_beam, rel=0.03) and low < found < high


def test_the_reactions_and_the_report_of_an_earthquake():
    wall = full_silo()
    peaks = wall.model().solve(
        analyses.ResponseSpectrum(SPECTRUM, (1, 0, 0), 3, "SRSS", missing_mass=False)
    )
    assert peaks.combine(lambda mode: mode.reaction[0] @ [1, 0, -1]) == approx(409.55e3, rel=2e-5)
    report = wall.earthquake(SPECTRUM)
    assert (report.base_shear, report.overturning_moment) == approx((409.55e3, 3614.6e3), rel=2e-5)
    assert report.fixed_course_shear == approx(249319 / 17 * 0.2 * fem.units.g, rel=1e-5)


def matrices(wall, harmonic):
    """Of the unsupported silo, node by node."""
    (block,) = fem.System(wall.model(), harmonic=harmonic).blocks
    numbers = (4 * block.nodes[:, :, None] + np.arange(4)).reshape(-1, 8)
    K, M = np.zeros((2, numbers.max() + 1, numbers.max() + 1))
    np.add.at(K, (numbers[:, :, None], numbers[:, None]), block.data["stiffness"])
    np.add.at(M, (numbers[:, :, None], numbers[:, None]), wall.mass(block))
    return K, M


@pytest.mark.parametrize("harmonic", [0, 1, 2])
@pytest.mark.parametrize("base", ["fixed", "joint"])
def test_definite_matrices_and_the_root_of_the_reduction(harmonic, base):
    for matrix in matrices(silo("1/8", 0.02, True, base=base), harmonic):
        assert np.abs(matrix - matrix.T).max() < 1e-15 * np.abs(matrix).max()
        assert np.linalg.eigvalsh(matrix[4:, 4:])[0] > 0
    full, reduced = (frequencies(silo("1/8", a, base=base), harmonic) for a in (1, 0.04))
    assert reduced == approx(0.2 * full, rel=1e-10)


@pytest.mark.parametrize(
    ("harmonic", "rigid"), [(0, (1, 0, -1 / 0.4, 0)), (1, (-1, 1, 0, 0)), (2, None)]
)
def test_rigid_motions(harmonic, rigid):
    wall = silo("1/8", 0.02, True)
    K, M = matrices(wall, harmonic)
    free = fem.Model(wall.model().mesh)
    free.add(wall)
    assert (free.solve(analyses.Modal(3, harmonic)).frequencies == 0).sum() == (rigid is not None)
    if rigid:
        q = np.tile(rigid, 13)
        assert np.abs(K @ q).max() < 1e-14 * np.abs(K).max()
        assert harmonic == 0 or q @ M @ q == approx(216.034, abs=5e-4)


def test_torsion_of_a_chain():
    chain = (E / (2 + 2 * NU) / 2090) ** 0.5 * np.sin(np.pi / 50) / (2 * np.pi * 0.076)
    (mode,) = silo("1/8").frequency_table([0], 1, shells=False)
    assert mode.kind == "torsion" and mode.frequency == approx(chain, rel=1e-3)
    assert mode.frequency == approx(294.66, rel=2e-5)


@any_range
def test_smaller_staves_converge_to_the_shell():
    walls = [
        silo("1/8", contact=1, base="joint", staves=50 * k, courses=13 * k, stave_height=0.152 / k)
        for k in (1, 2, 4, 8)
    ]
    found = np.array([frequencies(wall, 1, 1)[0] for wall in walls])
    assert found == approx([201.955, 200.428, 199.966, 199.853], abs=1e-3)
    assert np.log2((found[1] - found[2]) / (found[2] - found[3])) == approx(2, abs=0.1)
    assert frequencies(walls[-1], 1).tolist() + frequencies(walls[-1], 2).tolist() == approx(
        [*thin_restrained_shell(1), *thin_restrained_shell(2)], rel=1e-3
    )
    assert thin_restrained_shell(1)[0] == approx(199.78, abs=0.01)


def thin_restrained_shell(n, R=0.4, H=1.976, t=0.02):
    """Sanders' shell with no axial motion, by Ritz's method on Legendre polynomials."""
    x, weights = np.polynomial.legendre.leggauss(60)
    ramp = np.polynomial.Legendre([1, 1])
    basis = [np.polynomial.Legendre.basis(k) for k in range(30)]

    def sampled(power, order):
        own = np.array([(ramp**power * p).deriv(order)(x) for p in basis]).T * (2 / H) ** order
        return np.hstack([own * (power == 1), own * (power == 2)])

    (V, V1), (W, W1, W2) = [sampled(1, k) for k in range(2)], [sampled(2, k) for k in range(3)]

    def inner(a, b):
        return a.T @ (weights[:, None] * b)

    def energy(p, q, r):
        mixed = NU * (inner(p, q) + inner(q, p))
        return inner(p, p) + inner(q, q) + mixed + (1 - NU) / 2 * inner(r, r)

    K = energy(0 * V, (n * V + W) / R, V1)
    K += t**2 / 12 * energy(-W2, (n * V + n**2 * W) / R**2, (2 * n * W1 + 1.5 * V1) / R)
    inverse = eigh(2090 * (inner(V, V) + inner(W, W)), E / (1 - NU**2) * K, eigvals_only=True)
    return inverse[:-4:-1] ** -0.5 / (2 * np.pi)


def spectrum_in_space(N, J, R, height, t, density, alpha, contact, hoop_heights, d_hoop, base):
    """Each stave is a rigid body with six DOFs, and each spring is placed by vector geometry."""
    beta, l, h, up = np.pi / N, height / 2, t / 2, np.array([0.0, 0, 1])
    b, d, size = R * np.tan(beta), contact * l, 6 * N * J
    G, Ep = alpha * E / (2 + 2 * NU), alpha * E / (1 - NU**2)
    K, M = np.zeros((2, size, size))

    def out(psi):
        return np.array([np.cos(psi), np.sin(psi), 0])

    def along(psi):
        return np.cross(up, out(psi))

    def motion(i, j, point, direction=None, axis=None):
        """Of a point of stave i in course j along a direction, or its turn about an axis."""
        row, arm = np.zeros(size), point - R * out(2 * beta * i) - (2 * j + 1) * l * up
        first = 6 * (j * N + i % N)
        if j >= 0 and axis is None:
            row[first : first + 6] = [*direction, *np.cross(arm, direction)]
        elif j >= 0:
            row[first + 3 : first + 6] = axis
        return row

    def spring(k, one, other, point, **way):
        row = motion(*other, point, **way) - motion(*one, point, **way)
        K[:] += k * np.outer(row, row)

    gauss, weights = np.polynomial.legendre.leggauss(12)
    allowed = np.zeros((size, 4 * N * J))
    for j in range(J):
        for i in range(N):
            psi, here, own = 2 * beta * i, (i, j), slice(6 * (j * N + i), 6 * (j * N + i + 1))
            e, s, mass = out(psi), along(psi), 8 * density * b * l * h
            inertia = [(s, l**2 + h**2), (e, b**2 + l**2), (up, b**2 + h**2)]
            M[own, own] += mass * np.kron([[1, 0], [0, 0]], np.eye(3))
            M[own, own] += np.kron(
                [[0, 0], [0, 1]], sum(mass * r2 / 3 * np.outer(a, a) for a, r2 in inertia)
            )
            free = [[*e, 0, 0, 0], [*s, 0, 0, 0], [0, 0, 0, *up], [0, 0, 0, *s]]
            allowed[own, 4 * (j * N + i) : 4 * (j * N + i + 1)] = np.transpose(free)
            if j or base == "joint":
                stiffer, below, foot = 1 if j else 2, (i, j - 1), R * e + 2 * j * l * up
                for x, w in zip(b * gauss, stiffer * b * weights, strict=True):
                    spring(w * G * h / l, below, here, foot + x * s, direction=s)
                    spring(w * G * h**3 / (l * b**2), below, here, foot + x * s, direction=e)
                spring(stiffer * 2 * G * h**3 * b / (3 * l), below, here, foot, axis=up)
                spring(stiffer * 2 * Ep * h**3 * b / (3 * l), below, here, foot, axis=s)
            beside, e, s = (i + 1, j), out(psi + beta), along(psi + beta)
            edge = R / np.cos(beta) * e + (2 * j + 1) * l * up
            for z, w in zip(d * gauss, d * weights, strict=True):
                spring(w * Ep * h / b, here, beside, edge + z * up, direction=s)
                spring(w * G * h**3 / (b * d**2), here, beside, edge + z * up, direction=e)
            spring(2 * Ep * h**3 * d / (3 * b), here, beside, edge, axis=up)
            spring(2 * G * h**3 * d / (3 * b), here, beside, edge, axis=s)

    Rh, A, I = R + h + d_hoop / 2, np.pi * d_hoop**2 / 4, np.pi * d_hoop**4 / 64
    for z in hoop_heights:
        j = min(int(z / height + 1e-9), J - 1)
        for i in range(N):
            # A curved cantilever's flexibility at its tip, by the unit-load method.
            tip, F = Rh * out(2 * beta * (i + 1)) + z * up, np.zeros((3, 3))
            for psi, w in zip(beta * (2 * i + 1 + gauss), Rh * beta * weights, strict=True):
                arm = tip - Rh * out(psi)
                normal, moment = np.array([*along(psi)[:2], 0]), np.array([-arm[1], arm[0], 1])
                F += w * (np.outer(normal, normal) / A + np.outer(moment, moment) / I) / STEEL.E
            ways = [{"direction": np.eye(3)[0]}, {"direction": np.eye(3)[1]}, {"axis": up}]
            moved, root = (np.array([motion(k, j, tip, **w) for w in ways]) for k in (i + 1, i))
            K += (moved - root).T @ np.linalg.solve(F, moved - root)
            M += STEEL.density * A * 2 * beta * Rh * moved[:2].T @ moved[:2]
    T = allowed[:, 4 * N * (base == "fixed") :]
    return eigh(T.T @ K @ T, T.T @ M @ T, eigvals_only=True) ** 0.5 / (2 * np.pi)


@any_range
@pytest.mark.parametrize(("staves", "base"), [(11, "fixed"), (12, "fixed"), (12, "joint")])
def test_the_harmonics_together_are_the_wall_in_space(staves, base):
    heights = [0.03, 0.152, 0.2, 0.456]
    hoops = elements.Hoops(STEEL, 0.004, heights)
    wall = silo("1/8", 0.02, staves=staves, courses=3, hoops=hoops, base=base)
    count = 12 if base == "joint" else 8
    ours = [
        np.tile(frequencies(wall, n, count), 2 if 0 < 2 * n < staves else 1)
        for n in range(staves // 2 + 1)
    ]
    space = spectrum_in_space(staves, 3, 0.4, 0.152, 0.02, 2090, 0.02, 2 / 3, heights, 0.004, base)
    assert np.sort(np.concatenate(ours)) == approx(space, rel=1e-8)
