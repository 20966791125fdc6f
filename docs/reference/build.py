"""Fits mkdocstrings to this project. mkdocs.yml names it as a hook, and as a griffe extension."""

import re
import shutil
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

import griffe
from mkdocs.plugins import event_priority

import fem_core as fem

HERE = Path(__file__).parent
ROOT = HERE.parent.parent


@event_priority(100)  # before mkdocstrings reads its paths
def on_config(config):
    """Sources are read and not imported, so the folders must lie as they do once installed."""
    config.extra["sources"] = sources = TemporaryDirectory()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    for package, folder in project["tool"]["setuptools"]["package-dir"].items():
        shutil.copytree(
            ROOT / folder,
            Path(sources.name, *package.split(".")),
            ignore=shutil.ignore_patterns("__pycache__"),
        )
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [sources.name]


def on_post_build(config):
    config.extra["sources"].cleanup()


def on_page_markdown(markdown, **_):
    """Lists names from `fem.__all__`, so that none can be missing from the reference."""
    listed = re.findall(r"::: fem_core\.(\w+)", (HERE / "decks.md").read_text("utf-8"))
    loads = [name for name in fem.__all__ if name in fem.registry.offered("loads")]
    others = [name for name in fem.__all__ if name not in [*listed, *loads]]
    for mark, names in {"the loads": loads, "the other names": others}.items():
        entries = "\n\n".join(f"::: fem_core.{name}" for name in names)
        markdown = markdown.replace(f"<!-- {mark} -->", entries)
    return markdown


class FenceExamples(griffe.Extension):
    """Markdown would take the `>>>` of an example for a quotation."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = re.sub(
                r"(?m)^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", obj.docstring.value
            )
