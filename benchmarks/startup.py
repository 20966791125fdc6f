"""Time a tiny deck against the least that any program on SciPy and numba must spend."""

import sys
from pathlib import Path
from statistics import median

from processes import RunFailed, run_script

CASES = Path(__file__).resolve().parent / "cases"
ALLOWED_EXTRA_SECONDS = 1.0


def whole_process_seconds(script: Path, repeat: int = 5) -> float:
    run_script(sys.executable, script)  # fills the cache of compiled code
    return median(run_script(sys.executable, script).seconds for _ in range(repeat))


def main() -> None:
    bare = whole_process_seconds(CASES / "startup_bare.py")
    deck = whole_process_seconds(CASES / "startup_fem_core.py")
    verdict = "met" if deck - bare <= ALLOWED_EXTRA_SECONDS else "missed"
    target = f"at most {ALLOWED_EXTRA_SECONDS:g} ({verdict})"
    print("| Ten-element deck (s) | Bare script (s) | Extra (s) | Target (s) |")
    print("| --- | --- | --- | --- |")
    print(f"| {deck:.2f} | {bare:.2f} | {deck - bare:.2f} | {target} |")


if __name__ == "__main__":
    try:
        main()
    except RunFailed as error:
        sys.exit(str(error))
