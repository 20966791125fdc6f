"""Elements whose law runs at several depths of each section: beams and shells."""

from functools import cache

import numpy as np

import fem_core as fem


class Layered(fem.MaterialElement):
    """Each point of its `rule` is a section, with the law in each of its fibres or layers."""

    accepts: tuple[str, ...] = ("shrinkage", "temperature", "temperature_gradient")

    def shares(self) -> fem.Array:
        """(fibres,): their shares of the section, which add up to 1."""
        raise NotImplementedError

    def depths(self, block: fem.Block) -> fem.Array:
        """(cells, points, fibres), or less: the length by which each fibre lies towards the top."""
        raise NotImplementedError

    def law_rule(self, block: fem.Block) -> fem.cells.Rule:
        return _repeated(block.cell_type.name, self.rule(block), tuple(self.shares()))

    def heating(self, batch: fem.Batch) -> fem.Array:
        heating = super().heating(batch)
        if "temperature_gradient" not in batch.imposed:
            return heating
        gradient = batch.imposed["temperature_gradient"] @ self.rule(batch.block).shape.T
        return heating + (gradient[..., None] * self.depths(batch.block)).reshape(heating.shape)

    def worst_history(self, batch: fem.Batch) -> fem.Arrays:
        """The law's scalar history: the largest in each section, after the law has run."""
        shape = (len(batch.block), -1, len(self.shares()))
        own = self.state_fields(batch.origin or batch)
        return {k: np.abs(v).reshape(shape).max(axis=2) for k, v in own.items() if v.ndim == 2}


@cache
def _repeated(name: str, rule: fem.cells.Rule, shares: tuple[float, ...]) -> fem.cells.Rule:
    points = np.repeat(rule.points, len(shares), axis=0)
    return fem.cells.rule_at(name, points, np.outer(rule.weights, shares).ravel())
