"""`fem example`"""

import ast
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from importlib import resources
from pathlib import Path

import fem_core as fem


def example(parser: ArgumentParser) -> Callable[[Namespace], int]:
    """List the examples, or copy one with its files into the current folder."""
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to copy")
    return _example


def _example(options: Namespace) -> int:
    # An example's files share its name.
    files = sorted(resources.files("fem_core.examples").iterdir(), key=lambda file: file.name)
    decks = {
        file.name.removesuffix(".py"): file
        for file in files
        if file.name.endswith(".py") and not file.name.startswith("_")
    }
    if options.name is None:
        for name, deck in decks.items():
            about = ast.get_docstring(ast.parse(deck.read_text("utf-8"))) or ""
            print(f"{name:<{max(map(len, decks))}}  {about.splitlines()[0]}")
        return 0
    name = fem.checks.choice("The example", options.name.removesuffix(".py"), decks)
    contents = {Path(f.name): f.read_bytes() for f in files if f.name.partition(".")[0] == name}
    for path, content in contents.items():
        if (path.exists() or path.is_symlink()) and not (
            path.is_file() and path.read_bytes() == content
        ):
            raise fem.FemError(
                f"{path} exists already, so nothing was copied. Rename it, or use another folder."
            )
    try:
        for path, content in contents.items():
            if not path.exists():
                with path.open("xb") as file:
                    file.write(content)
    except OSError as error:
        raise fem.FemError(f"Cannot write {error.filename}: {error.strerror}.") from None
    print(f"Copied {', '.join(map(str, contents))}. Run it with: fem run {name}.py --out out")
    return 0
