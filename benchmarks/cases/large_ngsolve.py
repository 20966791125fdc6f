"""The cube of W1 in NGSolve, once, with as many bricks along its side as the argument says."""

import json
import resource
import sys
import time

from cube_ngsolve import sag
from stopwatch import MARKER

start = time.perf_counter()
(answer,) = sag(int(sys.argv[1]))
seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(MARKER + json.dumps({"seconds": seconds, "answer": answer, "bytes": 1024 * peak}))
