"""`fem verify`"""

import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable

import fem_core as fem

from . import printing


def verify(parser: ArgumentParser) -> Callable[[Namespace], int]:
    """Run the verification cases, and compare each with its outside reference.

    It takes about a minute, and longer the first time, while the kernels compile. The exit status
    is 1 if a case fails.
    """
    parser.add_argument(
        "words",
        nargs="*",
        metavar="WORD",
        help="only the cases with all these words in their subject, title or source",
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--list", action="store_true", help="name the cases, and run none")
    form.add_argument("--markdown", action="store_true", help="print Markdown tables")
    return _verify


def _verify(options: Namespace) -> int:
    from .catalogue import cases  # Here, so that the other commands start without it.

    chosen = cases(options.words)
    if not chosen:
        raise fem.FemError(
            f"No case has the words {' '.join(options.words)!r}. To see all: fem verify --list"
        )
    if options.list:
        for subject, own in chosen.items():
            print(f"{subject}:", *(f"  {case.title}. {case.source}" for case in own), sep="\n")
        return 0

    began, count, failed = time.perf_counter(), sum(map(len, chosen.values())), []
    lines = printing.as_table if options.markdown else printing.as_text
    for subject, own in chosen.items():
        if options.markdown:
            print(f"### {subject}\n\n{printing.TABLE_HEAD}")
        else:
            print(subject + printing.TEXT_HEAD[len(subject) :])
        for case in own:
            outcome = case.run()
            print(*lines(outcome), sep="\n", flush=True)
            failed += [] if outcome.passed else [case.title]
        print()
    seconds = time.perf_counter() - began
    print(
        f"{count - len(failed)} of {count} cases pass with fem_core {fem.__version__}, "
        f"in {seconds:.0f} s."
    )
    for title in failed:
        print(f"Failed: {title}")
    return int(bool(failed))
