"""A loaded element is the deck's, whatever either has worked out since."""

from fem_core import elements, materials
from fem_core.model.matching import same


def tendon(force):
    return elements.Tendon(materials.Elastic(195e9, 0.3), 1e-3, force, path=[(0, 0, 0), (1, 0, 0)])


def test_a_cached_value_is_no_parameter():
    used = tendon(1e6)
    assert used.modulus and "modulus" in vars(used)
    assert same(used, tendon(1e6)) and same(tendon(1e6), used)
    assert not same(used, tendon(2e6))
