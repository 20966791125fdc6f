"""Compiles on a second core, in a process of its own, what a first run is about to need.

numba learns a kernel's signature from its first call, and compiles one kernel at a time. So a
package lists in `signatures.txt` the calls that some sample decks make. The second process works
backwards through those of the sample that is likest this run, and leaves them in the cache. The
list is only a hint: a line that is out of date costs time, and nothing else.
"""

import atexit
import contextlib
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from . import team
from .code_cache import Place
from .threads import thread_count

Call = tuple[Any, tuple[Any, ...]]
"""A kernel and a signature."""

LIST = "signatures.txt"
_PATIENCE = 10  # seconds without work, after which the second process gives its memory back

_workers: dict[int, subprocess.Popen[bytes]] = {}  # by their parent, since that may fork


class Hint(NamedTuple):
    """A line of a list, in JSON. `benchmarks/signatures.py` writes them."""

    kernel: dict[str, str]
    """{module: name}"""
    signature: list[Any]
    decks: dict[str, int]
    """The sample decks that make this call, each with the count of its earlier ones."""


def compile_after(kernel: Any, signature: tuple[Any, ...]) -> None:
    """This process is about to compile `kernel`. Hand out those that will probably follow."""
    # In another program's Python, `sys.executable` is that program.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    if thread_count() == 1 or team.current is not None or not is_python:
        return
    jobs = [job for job in expected(kernel, signature) if not _place(*job).is_filled()]
    if jobs:
        with contextlib.suppress(OSError):  # Without its help, this process compiles them all.
            pipe: Any = _worker().stdin
            pipe.write(pickle.dumps([pickle.dumps(job) for job in jobs]))


def expected(kernel: Any, signature: tuple[Any, ...]) -> list[Call]:
    """The further calls of most of the sample decks that are likest this run, the last first.

    A deck gains by each call that this run has made, and loses by each whose module it lacks.
    """
    hints = _imported_hints()
    if not any(kernel.__module__ in hint.kernel for hint in hints):
        return []  # A deck's own kernel says nothing of what follows.
    to_come, likeness = [], Counter({deck: 0 for hint in hints for deck in hint.decks})
    for hint in hints:
        try:
            call = resolved(hint.kernel), resolved(hint.signature)
        except (KeyError, AttributeError):
            likeness.subtract(list(hint.decks))
            continue
        if call == (kernel, signature) or call[0].has(call[1]):
            likeness.update(list(hint.decks))
        else:
            to_come.append((hint.decks, call))
    best = max(likeness.values())
    likest = [deck for deck, own in likeness.items() if own == best]
    places = [([decks[deck] for deck in likest if deck in decks], call) for decks, call in to_come]
    common = [(max(own), call) for own, call in places if 2 * len(own) > len(likest)]
    return [call for _, call in sorted(common, key=lambda pair: -pair[0])]


@cache
def _place(kernel: Any, signature: tuple[Any, ...]) -> Place:
    return Place(kernel.py_func, signature)


def resolved(written: Any) -> Any:
    """A list becomes a tuple, and {module: name} that kernel or class, if it has been imported."""
    if isinstance(written, dict):
        ((module, name),) = written.items()
        return getattr(sys.modules[module], name)
    return tuple(map(resolved, written)) if isinstance(written, list) else written


def _imported_hints() -> list[Hint]:
    ours = [module for name, module in list(sys.modules.items()) if name.startswith("fem_core")]
    folders = [module.__path__[0] for module in ours if hasattr(module, "__path__")]
    return [hint for folder in folders for hint in hints_in(Path(folder))]


@cache
def hints_in(folder: Path) -> list[Hint]:
    lines = (folder / LIST).read_text().splitlines() if (folder / LIST).is_file() else []
    return [Hint(*json.loads(line)) for line in lines]


def _worker() -> subprocess.Popen[bytes]:
    worker = _workers.get(os.getpid())
    if worker is None or worker.poll() is not None:
        _dismiss()
        settings = {"FEM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        # Our path comes last, or it would run a "random.py" beside the deck for the standard one.
        script = f"import sys; sys.path += sys.argv[1:]; from {__name__} import serve; serve()"
        worker = _workers[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", "-c", script, *map(str, sys.path)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
            start_new_session=True,  # Ctrl-C would abort it, with a core dump.
        )
    return worker


@atexit.register
def _dismiss() -> None:
    if worker := _workers.pop(os.getpid(), None):
        with worker:
            worker.kill()


def serve() -> None:
    """The second process. It ends with its input, so also when its parent is killed."""
    requests: queue.SimpleQueue[list[bytes]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    jobs: list[bytes] = []
    with contextlib.suppress(queue.Empty):
        while True:
            while not (jobs and requests.empty()):  # The latest request is the best informed.
                jobs = requests.get(timeout=_PATIENCE)
            with contextlib.suppress(Exception):  # If it is needed, the parent will tell the fault.
                kernel, signature = pickle.loads(jobs.pop(0))
                kernel.entry(signature)
    os._exit(0)
