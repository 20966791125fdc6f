"""Cached code and loads are told apart by their fingerprints, so unlike values must differ."""

from dataclasses import dataclass

import numpy as np
import pytest

from fem_core.base.fingerprint import fingerprint


class Plain:
    def __init__(self, k):
        self.k = k


@dataclass(slots=True)
class Slotted:
    k: float


class Mixed(Slotted):
    pass


class Hidden:
    __slots__ = ("__k", "unset")

    def __init__(self, k):
        self.__k = k


def closure(k):
    return lambda x: k * x


@pytest.mark.parametrize("holder", [Plain, Slotted, Mixed, Hidden, closure])
def test_what_an_object_holds_is_in_its_fingerprint(holder):
    long, other = np.zeros(5000), np.zeros(5000)
    other[2500] = 1
    assert fingerprint(holder(long)) == fingerprint(holder(long.copy()))
    assert fingerprint(holder(long)) != fingerprint(holder(other))


def test_a_web_of_objects_is_walked_once():
    def web(k):
        top = Slotted(k)
        for _ in range(60):  # 2**60 paths lead to the bottom.
            top = Slotted((top, top))
        return top

    assert fingerprint(web(1)) == fingerprint(web(1)) != fingerprint(web(2))


def test_equal_data_gives_one_fingerprint_whether_or_not_it_is_shared():
    part = [np.ones(3), {"a": (1, 2)}]
    assert fingerprint([part, part]) == fingerprint([part, [np.ones(3), {"a": (1, 2)}]])


def test_a_function_of_many_names_is_hashed_with_each():
    """Beyond 128 names, an instruction needs two bytes for its argument."""
    known = {f"c{k}": k for k in range(300)}
    total = eval(f"lambda: sum(({', '.join(known)}))", known)
    before = fingerprint(total)
    known["c299"] = 0
    assert fingerprint(total) != before
