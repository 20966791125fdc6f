"""`python -m fem_core` is the `fem` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
