import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

if "PYTEST_XDIST_WORKER" in os.environ:  # The workers fill the cores already.
    os.environ.setdefault("FEM_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(params=["superlu", "pardiso"])
def solver(request, monkeypatch):
    """Runs a test on each of the default linear solvers."""
    from models import skip_without

    skip_without(request.param)
    monkeypatch.setenv("FEM_SOLVER", request.param)
    return request.param
