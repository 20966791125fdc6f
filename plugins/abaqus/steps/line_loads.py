"""A deck's forces act on the nodes and on their line, which need not be a beam's centroid."""

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

_GAUSS = legendre.leggauss(7)[0]
_SERIES = np.linalg.inv(legendre.legvander(_GAUSS, 6))


class Force(fem.Force):
    """That of *CLOAD."""

    def apply(self, loading: fem.Loading) -> None:
        along = dict(zip(("ux", "uy", "uz"), np.asarray(self.vector).T, strict=True))
        assert self.on is not None
        fem.NodalLoad(self.on, **along).apply(loading)


class Traction(fem.Traction):
    """That of PX, PY and PZ."""

    def apply(self, loading: fem.Loading) -> None:
        super().apply(loading)
        selected = loading.select(self.on)
        for block in loading.blocks_at(selected):
            if not hasattr(block.element, "centroids") or not len(rows := block.rows_in(selected)):
                continue
            slopes = block.cell_type.gradient(_GAUSS[:, None])[..., 0]
            per_share = 2 * np.linalg.norm(slopes @ block.local_points[rows], axis=2)
            series = (per_share @ _SERIES.T)[..., None] * np.asarray(self.vector)
            ends = np.tile([0.0, 1.0], (len(rows), 1))
            forces = fem.SpanLoads.distributed(len(block), rows, ends, series)
            for name, length in zip(fem.SpanLoads.off_centre, block.element.offset, strict=True):
                if length:
                    loading.impose(block, name, forces * -length)
