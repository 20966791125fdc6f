"""The element-independent corotational formulation (Rankin and Nour-Omid).

It takes a cell's rigid motion out of its DOFs, however large that is.

Each node has three translations and three rotations. What is left of them, in a frame that turns
with the cell, is the deformation d. The frame is the one in which C d = 0, for three rows C that
the element chooses. Any DOFs after those of the nodes are scalars, which d has as they are.

With y a node's position and θ its rotation in that frame, a turn ω of the frame changes d by S ω,
where S = ([y]×, −H), and a turn of the node changes θ by H times that. So ω = G δu, with
G = −(C S)⁻¹ C H.
"""

import copy

import numpy as np

import fem_core as fem

Row = tuple[float, float, float]
_LINEAR = 1e-18  # The square of a turn whose second order is lost in rounding.


class Corotation:
    """A block's data holds "axes" (cells, 3, 3) as rows, "corners" in those, and "conditions" C."""

    def __init__(self, block: fem.Block, u: fem.Array) -> None:
        data = block.data
        self._corners, self._conditions = data["corners"], data["conditions"]
        self.deformation: fem.Array = np.zeros(u.shape)
        self.axes = data["axes"]
        if u.any():
            self.deformation, self.axes, found = _corotate(
                self._corners, self._conditions, self.axes, np.ascontiguousarray(u)
            )
            if not found:
                raise fem.Cutback(f"a cell of {block.element!r} is folded or crushed")

    def change(self, step: fem.Array) -> fem.Array:
        """What a small step of the DOFs adds to the deformation."""
        return _change(self._corners, self._conditions, self.axes, self.deformation, step)

    def outwards(
        self, force: fem.Array, K: fem.Array | None, acting: fem.Array
    ) -> tuple[fem.Array, fem.Array | None]:
        """From the frame to the DOFs. The forces `acting` add stiffness as they turn."""
        found = _outwards(
            self._corners,
            self._conditions,
            self.axes,
            self.deformation,
            np.ascontiguousarray(force),
            np.zeros((0, 1, 1)) if K is None else np.ascontiguousarray(K),
            np.ascontiguousarray(acting),
        )
        return found[0], None if K is None else found[1]

    def outwards_with_frame(
        self, force: fem.Array, K: fem.Array | None, acting: fem.Array
    ) -> tuple[fem.Array, fem.Array | None]:
        """The same for a load, whose work depends on the turn ω of the frame too.

        The arguments have three more components, for ω. A node that stays still is turned by −ω
        in the frame, so one is added.
        """
        nodal, wider = 6 * self._corners.shape[1], copy.copy(self)
        wider._corners, wider._conditions = (
            _padded(self._corners, 1),
            _padded(self._conditions, 2, 6),
        )
        wider.deformation = _widened(self.deformation, nodal, self.deformation.shape[1])
        force, acting = (_widened(own, nodal, own.shape[1] - 3) for own in (force, acting))
        force, K = wider.outwards(force, None if K is None else _widened_twice(K, nodal), acting)
        force = np.concatenate([force[:, :nodal], force[:, nodal + 6 :]], axis=1)
        return force, None if K is None else _narrowed(K, nodal)


def _padded(array: fem.Array, axis: int, count: int = 1) -> fem.Array:
    shape = list(array.shape)
    shape[axis] = count
    return np.concatenate([array, np.zeros(shape)], axis=axis)


def _widened(values: fem.Array, nodal: int, size: int) -> fem.Array:
    """With a further node after the `nodal` DOFs. Its rotation takes −ω, which follows `size`."""
    found = np.zeros((len(values), size + 6))
    found[:, :nodal], found[:, nodal + 6 :] = values[:, :nodal], values[:, nodal:size]
    found[:, nodal + 3 : nodal + 3 + values.shape[1] - size] = -values[:, size:]
    return found


@fem.compiled
def _widened_twice(K: fem.Array, nodal: int) -> fem.Array:
    """The same, in its rows and in its columns."""
    size = K.shape[1] - 3
    found = np.zeros((len(K), size + 6, size + 6))
    for c in range(len(K)):
        for i in range(size + 3):
            row = i if i < nodal else i + 6 if i < size else i - size + nodal + 3
            sign = 1.0 if i < size else -1.0
            for j in range(size):
                found[c, row, j if j < nodal else j + 6] = sign * K[c, i, j]
            for j in range(3):
                found[c, row, nodal + 3 + j] = -sign * K[c, i, size + j]
    return found


@fem.compiled
def _narrowed(K: fem.Array, nodal: int) -> fem.Array:
    """Without that node."""
    size = K.shape[1] - 6
    found = np.empty((len(K), size, size))
    for c in range(len(K)):
        for i in range(size):
            for j in range(size):
                found[c, i, j] = K[c, i if i < nodal else i + 6, j if j < nodal else j + 6]
    return found


@fem.compiled
def _set_cross(A: fem.Array, row: int, x: float, y: float, z: float) -> None:
    """Three rows of A become [(x, y, z)]×."""
    A[row, 0], A[row, 1], A[row, 2] = 0.0, -z, y
    A[row + 1, 0], A[row + 1, 1], A[row + 1, 2] = z, 0.0, -x
    A[row + 2, 0], A[row + 2, 1], A[row + 2, 2] = -y, x, 0.0


@fem.compiled
def _eta(square: float) -> tuple[float, float]:
    """η of H = I − ½ [θ]× + η [θ]×², and its derivative by θ² / 2."""
    s = square
    if s < 0.1:
        eta = 1 / 12 + s * (1 / 720 + s * (1 / 30240 + s * (1 / 1209600 + s / 47900160)))
        return eta, 1 / 360 + s * (1 / 7560 + s * (1 / 201600 + s / 5987520))
    half = np.sqrt(s) / 2
    eta = (1 - half / np.tan(half)) / s
    return eta, ((half / np.sin(half)) ** 2 - half / np.tan(half) - 2 * eta * s) / s**2


@fem.compiled
def _levers(X: fem.Array, C: fem.Array, d: fem.Array, S: fem.Array, P: fem.Array) -> None:
    """Fill S, and P = −(C S)⁻¹."""
    for a in range(len(X)):
        t, r = 6 * a, 6 * a + 3
        _set_cross(S, t, X[a, 0] + d[t], X[a, 1] + d[t + 1], X[a, 2] + d[t + 2])
        _set_cross(S, r, d[r] / 2, d[r + 1] / 2, d[r + 2] / 2)
        square = d[r] ** 2 + d[r + 1] ** 2 + d[r + 2] ** 2
        eta = _eta(square)[0]
        for i in range(3):
            for j in range(3):
                S[r + i, j] -= eta * d[r + i] * d[r + j] + (1 - eta * square) * (i == j)
    A = P[3:]
    for i in range(3):
        for j in range(3):
            total = 0.0
            for k in range(C.shape[1]):
                total += C[i, k] * S[k, j]
            A[i, j] = total
    for i in range(3):
        for j in range(3):
            a, b, m, n = (j + 1) % 3, (j + 2) % 3, (i + 1) % 3, (i + 2) % 3
            P[i, j] = A[a, m] * A[b, n] - A[a, n] * A[b, m]
    scale = -1 / (A[0, 0] * P[0, 0] + A[0, 1] * P[1, 0] + A[0, 2] * P[2, 0])
    for i in range(3):
        for j in range(3):
            P[i, j] *= scale


@fem.compiled
def _spin(C: fem.Array, P: fem.Array, d: fem.Array) -> tuple[float, float, float]:
    """The turn of the frame that brings C d back to zero."""
    x = y = z = 0.0
    for k in range(C.shape[1]):
        x, y, z = x + C[0, k] * d[k], y + C[1, k] * d[k], z + C[2, k] * d[k]
    return (
        P[0, 0] * x + P[0, 1] * y + P[0, 2] * z,
        P[1, 0] * x + P[1, 1] * y + P[1, 2] * z,
        P[2, 0] * x + P[2, 1] * y + P[2, 2] * z,
    )


@fem.compiled
def _inwards(axes: fem.Array, u: fem.Array, own: fem.Array) -> None:
    """The DOFs in the given axes, with translations from the first node."""
    for k in range(0, len(u), 3):
        for i in range(3):
            total = 0.0
            for j in range(3):
                total += axes[i, j] * (u[k + j] - u[j] * (k % 6 == 0))
            own[k + i] = total


@fem.compiled
def _corotate(
    X: fem.Array, C: fem.Array, first: fem.Array, u: fem.Array
) -> tuple[fem.Array, fem.Array, bool]:
    """The deformation and the present axes, by Newton's method on the frame's rotation Q."""
    cells, size = len(u), C.shape[2]
    d, axes = u.copy(), np.empty_like(first)
    own, S, P, turns = np.empty(size), np.empty((size, 3)), np.empty((6, 3)), np.empty((size, 4))
    for c in range(cells):
        _inwards(first[c], u[c, :size], own)
        for r in range(3, size, 6):
            q = fem.rotations.quaternion((own[r], own[r + 1], own[r + 2]))
            turns[r, 0], turns[r, 1], turns[r, 2], turns[r, 3] = q
        # Begin with the first node's rotation, swung so that it follows the first edge.
        Q = (turns[3, 0], turns[3, 1], turns[3, 2], turns[3, 3])
        e = (X[c, 1, 0] - X[c, 0, 0], X[c, 1, 1] - X[c, 0, 1], X[c, 1, 2] - X[c, 0, 2])
        m = fem.rotations.moved(
            fem.rotations.inverse(Q), (e[0] + own[6], e[1] + own[7], e[2] + own[8])
        )
        m = (m[0] + own[6], m[1] + own[7], m[2] + own[8])
        ee, em = e[0] ** 2 + e[1] ** 2 + e[2] ** 2, e[0] * m[0] + e[1] * m[1] + e[2] * m[2]
        w = ee + em + np.sqrt(ee * (ee + 2 * em + m[0] ** 2 + m[1] ** 2 + m[2] ** 2))
        x, y, z = e[1] * m[2] - e[2] * m[1], e[2] * m[0] - e[0] * m[2], e[0] * m[1] - e[1] * m[0]
        norm = np.sqrt(w * w + x * x + y * y + z * z)
        Q, last, bend = fem.rotations.product(Q, (w / norm, x / norm, y / norm, z / norm)), 1.0, 0.0
        for _ in range(12):
            back, bend = fem.rotations.inverse(Q), 0.0
            for a in range(size // 6):
                t, r = 6 * a, 6 * a + 3
                at = (X[c, a, 0] + own[t], X[c, a, 1] + own[t + 1], X[c, a, 2] + own[t + 2])
                m = fem.rotations.moved(back, at)
                q = (turns[r, 0], turns[r, 1], turns[r, 2], turns[r, 3])
                theta = fem.rotations.vector(fem.rotations.product(back, q))
                for i in range(3):
                    d[c, t + i], d[c, r + i] = own[t + i] + m[i], theta[i]
                    bend = max(bend, abs(theta[i]))
            _levers(X[c], C[c], d[c], S, P)
            omega = _spin(C[c], P, d[c])
            Q = fem.rotations.product(Q, fem.rotations.quaternion(omega))
            last = omega[0] ** 2 + omega[1] ** 2 + omega[2] ** 2
            if last < _LINEAR:
                for k in range(size):
                    d[c, k] += S[k, 0] * omega[0] + S[k, 1] * omega[1] + S[k, 2] * omega[2]
                break
        if not (last < _LINEAR and bend < 3):
            return d, axes, False
        for i in range(3):
            m = fem.rotations.moved(Q, (1.0 * (i == 0), 1.0 * (i == 1), 1.0 * (i == 2)))
            for j in range(3):
                moved = m[0] * first[c, 0, j] + m[1] * first[c, 1, j] + m[2] * first[c, 2, j]
                axes[c, i, j] = first[c, i, j] + moved
    return d, axes, True


@fem.compiled
def _change(X: fem.Array, C: fem.Array, axes: fem.Array, d: fem.Array, u: fem.Array) -> fem.Array:
    cells, size = len(d), C.shape[2]
    found, S, P = u.copy(), np.empty((size, 3)), np.empty((6, 3))
    for c in range(cells):
        own = found[c]
        _levers(X[c], C[c], d[c], S, P)
        _inwards(axes[c], u[c, :size], own)
        for r in range(3, size, 6):
            x, y, z = own[r], own[r + 1], own[r + 2]
            for i in range(r, r + 3):
                own[i] = -(S[i, 0] * x + S[i, 1] * y + S[i, 2] * z)
        x, y, z = _spin(C[c], P, own)
        for i in range(size):
            own[i] += S[i, 0] * x + S[i, 1] * y + S[i, 2] * z
    return found


@fem.compiled
def _balanced(C: fem.Array, S: fem.Array, P: fem.Array, f: fem.Array, p: fem.Array) -> None:
    """p: f with the forces of the conditions, so that it does no work as the frame turns."""
    x = y = z = 0.0
    for k in range(len(S)):
        x, y, z = x + S[k, 0] * f[k], y + S[k, 1] * f[k], z + S[k, 2] * f[k]
    for k in range(len(f)):
        p[k] = f[k]
    for i in range(3):
        multiplier = P[0, i] * x + P[1, i] * y + P[2, i] * z
        for k in range(len(S)):
            p[k] += C[i, k] * multiplier


@fem.compiled
def _maps(S: fem.Array, axes: fem.Array, T: fem.Array) -> None:
    """Each three rows of T take a vector in global axes to d, while the frame stands still."""
    for k in range(len(S)):
        for j in range(3):
            turning = -(S[k, 0] * axes[0, j] + S[k, 1] * axes[1, j] + S[k, 2] * axes[2, j])
            T[k, j] = axes[k % 3, j] if k % 6 < 3 else turning


@fem.compiled
def _times(row: fem.Array, T: fem.Array, found: fem.Array) -> None:
    """A row over d, as a row over the DOFs."""
    for k in range(len(T), len(row)):
        found[k] = row[k]
    for k in range(0, len(T), 3):
        x, y, z = row[k], row[k + 1], row[k + 2]
        for j in range(3):
            found[k + j] = x * T[k, j] + y * T[k + 1, j] + z * T[k + 2, j]


@fem.compiled
def _outwards(
    X: fem.Array,
    C: fem.Array,
    axes: fem.Array,
    d: fem.Array,
    local: fem.Array,
    stiffness: fem.Array,
    acting: fem.Array,
) -> tuple[fem.Array, fem.Array]:
    """With T from `_maps`, the stiffness is Tᵀ K T + W G + Gᵀ Wᵀ + Gᵀ V G.

    W and V hold K S and Sᵀ K S, and the second derivatives of d times the acting forces.
    """
    (cells, size), nodal = d.shape, C.shape[2]
    force, K = np.empty_like(d), np.empty_like(stiffness)
    S, T, P, p = np.empty((nodal, 3)), np.empty((nodal, 3)), np.empty((6, 3)), np.empty(size)
    G, W, V, KS = np.empty((3, size)), np.empty((3, size)), np.empty((3, 3)), np.empty((3, size))
    scratch = np.empty((12, 3))
    for c in range(cells):
        _levers(X[c], C[c], d[c], S, P)
        _maps(S, axes[c], T)
        _balanced(C[c], S, P, local[c], p)
        _times(p, T, force[c])
        if not len(K):
            continue
        for k in range(size):
            x = y = z = 0.0
            for l in range(nodal):
                entry = stiffness[c, k, l]
                x, y, z = x + entry * S[l, 0], y + entry * S[l, 1], z + entry * S[l, 2]
            KS[0, k], KS[1, k], KS[2, k] = x, y, z
        for i in range(3):
            for k in range(size):
                p[k] = 0.0
            for k in range(nodal):
                p[k] = P[i, 0] * C[c, 0, k] + P[i, 1] * C[c, 1, k] + P[i, 2] * C[c, 2, k]
            _times(p, T, G[i])
            _times(KS[i], T, W[i])
            for j in range(3):
                total = 0.0
                for k in range(nodal):
                    total += S[k, j] * KS[i, k]
                V[i, j] = total
        _on_both_sides(stiffness[c], T, K[c])
        _balanced(C[c], S, P, acting[c], p)
        _add_turning(X[c], axes[c], d[c], S, p, W, V, K[c], scratch)
        for i in range(3):
            for k in range(size):
                W[i, k] += (V[i, 0] * G[0, k] + V[i, 1] * G[1, k] + V[i, 2] * G[2, k]) / 2
        for k in range(size):
            w, g = (W[0, k], W[1, k], W[2, k]), (G[0, k], G[1, k], G[2, k])
            for l in range(size if k < nodal else nodal):  # G is zero beyond the nodes.
                of_w = w[0] * G[0, l] + w[1] * G[1, l] + w[2] * G[2, l]
                K[c, k, l] += of_w + g[0] * W[0, l] + g[1] * W[1, l] + g[2] * W[2, l]
    return force, K


@fem.compiled
def _on_both_sides(K: fem.Array, T: fem.Array, found: fem.Array) -> None:
    """Tᵀ K T, three rows or columns at a time."""
    for k in range(len(T), len(K)):
        for j in range(len(K)):
            found[k, j] = K[k, j]
    for k in range(0, len(T), 3):
        block = _block(T, k)
        for j in range(len(K)):
            turned = _combined(block, K[k, j], K[k + 1, j], K[k + 2, j])
            found[k, j], found[k + 1, j], found[k + 2, j] = turned
    for k in range(0, len(T), 3):
        block = _block(T, k)
        for j in range(len(K)):
            turned = _combined(block, found[j, k], found[j, k + 1], found[j, k + 2])
            found[j, k], found[j, k + 1], found[j, k + 2] = turned


@fem.compiled
def _block(T: fem.Array, k: int) -> tuple[Row, Row, Row]:
    return (
        (T[k, 0], T[k, 1], T[k, 2]),
        (T[k + 1, 0], T[k + 1, 1], T[k + 1, 2]),
        (T[k + 2, 0], T[k + 2, 1], T[k + 2, 2]),
    )


@fem.compiled
def _combined(rows: tuple[Row, Row, Row], x: float, y: float, z: float) -> Row:
    a, b, c = rows
    return (
        x * a[0] + y * b[0] + z * c[0],
        x * a[1] + y * b[1] + z * c[1],
        x * a[2] + y * b[2] + z * c[2],
    )


@fem.compiled
def _add_turning(
    X: fem.Array,
    axes: fem.Array,
    d: fem.Array,
    S: fem.Array,
    p: fem.Array,
    W: fem.Array,
    V: fem.Array,
    K: fem.Array,
    scratch: fem.Array,
) -> None:
    """What the force n and the moment m of each node add, to Wᵀ, to V and to its own rotation.

    With μ = Hᵀ m, and L the symmetric part of ∂μ/∂θ H, their work to second order is
    −n·(ω × δu) + ½ n·(ω × (ω × y)) − ½ μ·(ω × δθ) + ½ (δθ − ω)ᵀ L (δθ − ω).
    """
    N, M, D, L = scratch[:3], scratch[3:6], scratch[6:9], scratch[9:12]
    for a in range(len(X)):
        t, r = 6 * a, 6 * a + 3
        square = d[r] ** 2 + d[r + 1] ** 2 + d[r + 2] ** 2
        along = d[r] * p[r] + d[r + 1] * p[r + 1] + d[r + 2] * p[r + 2]
        eta, rate = _eta(square)
        x = y = z = pull = 0.0
        for i in range(3):
            k = r + i
            x, y, z = x - S[k, 0] * p[k], y - S[k, 1] * p[k], z - S[k, 2] * p[k]
            pull += p[t + i] * (X[a, i] + d[t + i])
        _set_cross(N, 0, p[t], p[t + 1], p[t + 2])
        _set_cross(M, 0, x / 2, y / 2, z / 2)
        _set_cross(D, 0, -p[r] / 2, -p[r + 1] / 2, -p[r + 2] / 2)
        for i in range(3):
            for j in range(3):
                D[i, j] += eta * (d[r + i] * p[r + j] - 2 * p[r + i] * d[r + j] + along * (i == j))
                D[i, j] += rate * (along * d[r + i] - square * p[r + i]) * d[r + j]
        for i in range(3):
            for j in range(3):
                total = 0.0
                for k in range(3):
                    total -= (D[i, k] * S[r + k, j] + D[j, k] * S[r + k, i]) / 2
                L[i, j] = total
                outer = p[t + i] * (X[a, j] + d[t + j]) + p[t + j] * (X[a, i] + d[t + i])
                V[i, j] += total + outer / 2 - pull * (i == j)
        for i in range(3):
            for j in range(3):
                D[i, j] = L[i, 0] * axes[0, j] + L[i, 1] * axes[1, j] + L[i, 2] * axes[2, j]
        for i in range(3):
            for j in range(3):
                W[i, r + j] -= D[i, j]
                for k in range(3):
                    W[i, t + j] += N[i, k] * axes[k, j]
                    W[i, r + j] += M[i, k] * axes[k, j]
                    K[r + i, r + j] += axes[k, i] * D[k, j]
