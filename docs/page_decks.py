"""Finds the decks in a page of the manual, for its tests and its pictures.

A block of Python that starts with `import` opens a deck. A block under `<!-- continues -->` adds
to the last deck, and one under `<!-- prints -->` is a part of its output.
"""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(r"(?ms)^(?:<!-- (continues|prints) -->\n+)?```(\w*)\n(.*?)^```")


@dataclass
class Deck:
    code: str
    prints: str = ""

    def write(self, folder: Path) -> Path:
        """Puts it in a folder, beside the meshes of the examples that it names."""
        for mesh in (ROOT / "examples").glob("*.msh"):
            if mesh.name in self.code:
                shutil.copy(mesh, folder)
        (folder / "deck.py").write_text(self.code, "utf-8")
        return folder / "deck.py"


def decks(page: Path) -> list[Deck]:
    found: list[Deck] = []
    for mark, language, text in BLOCK.findall(page.read_text("utf-8")):
        if mark == "continues":
            found[-1].code += "\n" + text
        elif mark == "prints":
            found[-1].prints += text
        elif language == "python" and text.startswith("import "):
            found.append(Deck(text))
    return found
