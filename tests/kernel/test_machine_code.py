"""`fem.compiled` takes, returns and raises what numba does, freshly compiled and from the cache."""

import copy
import pickle

import numpy as np
import pytest
from processes import output, python

import fem_core as fem

PLAIN = """
import collections, math, sys
import numpy as np
import fem_core as fem

Pair = collections.namedtuple("Pair", "first second")

@fem.compiled
def total(a, start=0.0):
    for value in a.flat:
        start += value
    return start

@fem.compiled
def halves(pair, kind):
    if pair.second < 0:
        raise fem.Cutback("negative")
    out = np.zeros(len(pair.first), kind)
    for i in range(len(out)):
        out[i] = pair.first[i] // 2
    return out, math.sin(pair.second)

@fem.compiled
def factorial(n):
    return 1 if n < 2 else n * factorial(n - 1)

@fem.compiled
def twice(function, *arguments):
    return 2 * function(*arguments)

table = np.arange(12.0).reshape(3, 4)
frozen = np.broadcast_to(2.0, (5,))
assert [total(a) for a in (table, table.T, table[:, ::2], frozen)] == [66, 66, 30, 10]
assert total(table.astype(np.float32), start=1) == total(table.astype(np.int32), 1.0) == 67
half, sine = halves(Pair(np.array([4, 9]), math.pi / 2), np.int32)
assert half.dtype == np.int32 and half.tolist() == [2, 4] and sine == 1
try:
    halves(Pair(np.array([4, 9]), -1.0), np.int32)
    sys.exit("nothing was raised")
except fem.Cutback as error:
    assert "negative" in str(error)
assert factorial(5) == 120 and twice(factorial, 4) == 48
print("numba" in sys.modules)

import numba  # It must start as ever, while the arrays of our kernels live.
assert numba.njit(lambda a: a + 1)(half).tolist() == [3, 5]
del half
"""

RARE = """
import numba, numpy as np
import fem_core as fem

@numba.njit
def theirs(n):
    return np.zeros(n) + 1

@numba.vectorize
def doubled(x):
    return 2 * x

@fem.compiled
def mixed(items, word):
    return doubled(theirs(len(items))).sum() + len(word)

@fem.compiled
def is_even(n):
    return True if n == 0 else is_odd(n - 1)

@fem.compiled
def is_odd(n):
    return False if n == 0 else is_even(n - 1)

@fem.compiled
def pick(items, k):
    return items[numba.literally(k)]

LARGE = np.arange(300_000.0)  # numba reads an array of this size in place.

@fem.compiled
def last():
    return LARGE[-1]

assert mixed(numba.typed.List([1, 2, 3]), "four") == 10
assert theirs(3).tolist() == [1, 1, 1] and doubled(np.ones(2)).tolist() == [2, 2]
assert is_even(10) and not is_even(7)
assert pick((1.5, 7), 1) == 7 and pick((1.5, 7), 0) == 1.5
assert last() == 299_999
"""


def test_a_run_with_cached_kernels_goes_without_numba(tmp_path):
    (tmp_path / "deck.py").write_text(PLAIN)
    runs = [output("deck.py", cwd=tmp_path, NUMBA_CACHE_DIR="cache") for _ in range(2)]
    assert runs == ["True", "False"]


def test_the_rarer_features_of_numba_work_beside_it(tmp_path):
    (tmp_path / "deck.py").write_text(RARE)
    for _ in range(2):
        done = python("deck.py", cwd=tmp_path, NUMBA_CACHE_DIR="cache")
        assert done.returncode == 0, done.stderr


def test_the_file_of_one_signature_is_not_taken_for_anothers(tmp_path):
    script = "import fem_core as fem\nf = fem.compiled(lambda x: x + x)\nprint(f(2), f(0.25))"
    assert output("-c", script, cwd=tmp_path, NUMBA_CACHE_DIR="cache") == "4 0.5"
    first, second = (tmp_path / "cache" / "fem_core").glob("*.nbc")
    second.write_bytes(first.read_bytes())
    assert output("-c", script, cwd=tmp_path, NUMBA_CACHE_DIR="cache") == "4 0.5"


def test_a_new_caller_sees_a_constant_that_has_changed():
    factor = 2.0
    inner = fem.compiled(lambda x: factor * x)
    assert fem.compiled(lambda x: inner(x))(1.0) == 2
    factor = 3.0
    assert fem.compiled(lambda x: inner(x))(1.0) == 3


def test_a_kernel_can_be_copied_and_sent():
    factor = 3.0
    scaled = fem.compiled(lambda x: factor * x)
    assert pickle.loads(pickle.dumps(scaled))(2.0) == copy.deepcopy(scaled)(2.0) == 6


def test_wrong_arguments_are_refused():
    first = fem.compiled(lambda a: a[0])
    with pytest.raises(TypeError, match="too many"):
        first(np.ones(1), 2)
    with pytest.raises(Exception, match="getitem"):
        first(1.0)
    assert first(np.ones(1)) == 1
