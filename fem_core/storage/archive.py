"""The file of a saved result: a ZIP archive of one JSON document and its arrays."""

import contextlib
import json
import os
import re
import zipfile
from functools import cache
from pathlib import Path

import numpy as np

from .. import checks
from ..base.arrays import Array, read_only
from ..base.errors import FemError, ModelError, warn
from ..base.files import whole_file
from ..base.version import __version__
from ..keeping.logbook import MAGIC
from ..keeping.spool import Spool
from ..results.result import Result
from . import version1
from .reading import Reader
from .writing import Writer

FORMAT, VERSION = "fem_core result", 3
_DOCUMENT = "result.json"
_CARD = re.compile(rb"^ *(BEGIN +BULK|CEND|GRID[*, \t]|INCLUDE )", re.IGNORECASE | re.MULTILINE)
_LARGEST = {".json": 2**30, ".npy": 2**36, ".steps": 2**40}


def save(result: Result, path: Path) -> None:
    writer = Writer()
    content = writer.document(result)
    # Only a long run needs version 3, and earlier releases open the rest.
    version = VERSION if writer.is_long else 2
    document = {"format": FORMAT, "version": version, "written_by": __version__} | content
    try:
        with whole_file(path) as partial, partial.open("wb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                text = json.dumps(document, allow_nan=False)
                archive.writestr(zipfile.ZipInfo(_DOCUMENT), text, zipfile.ZIP_DEFLATED)
                for number, array in enumerate(writer.arrays):
                    with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, array, allow_pickle=False)
                for number, spool in enumerate(writer.spools):
                    with archive.open(f"{number}.steps", "w", force_zip64=True) as member:
                        member.writelines(spool.pieces())
            file.flush()
            os.fsync(file.fileno())  # Else a power cut could leave the new name on no data.
    except OSError as error:
        raise FemError(f"Cannot write {str(path)!r}: {error.strerror or error}.") from error
    if writer.without_fields:
        warn(
            f"{str(path)!r} holds all displacements, reactions and history, but "
            f"{len(writer.without_fields):,} of its states lack their fields, such as stress: "
            f"{writer.without_fields[0]} They are computed when asked for, which needs the "
            "model's elements and laws to be installed."
        )


def load(path: str | os.PathLike[str]) -> Result:
    """Open what `result.save(path)` stored. It gives its fields, and serves as `start`.

    The file is only data: nothing in it is run, unpickled or imported.
    """
    path = checks.path(path)
    if not path.is_file():
        raise ModelError(f"There is no saved result at {str(path.absolute())!r}.")
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive)
    except FemError as error:
        raise ModelError(f"Cannot load {str(path)!r}: {error}") from error
    except Exception as error:  # Damage can show as any error of the ZIP, JSON and NPY readers.
        if _is_checkpoint(path):
            raise ModelError(
                f"Cannot load {str(path)!r}: it is a checkpoint, and not a saved result. Run its "
                "deck again, which goes on from it."
            ) from None
        if _is_bulk_data(path):
            raise ModelError(
                f"Cannot load {str(path)!r}: it is a Nastran mesh, and not a saved result. Open it "
                "with fem.Mesh.read."
            ) from None
        raise ModelError(
            f"Cannot load {str(path)!r}: it is cut off or corrupt, or result.save did not write "
            f"it ({type(error).__name__}: {str(error)[:100]})."
        ) from error


def _is_checkpoint(path: Path) -> bool:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC
    return False


def _is_bulk_data(path: Path) -> bool:
    """Nastran's meshes end in .fem too."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        head = file.read(2**20)
        return not head.startswith(b"PK") and bool(_CARD.search(head))
    return False


def _read(archive: zipfile.ZipFile) -> Result:
    for ending, largest in _LARGEST.items():
        if sum(m.file_size for m in archive.infolist() if m.filename.endswith(ending)) > largest:
            raise ModelError(f"its {ending} parts exceed the limit of {largest // 2**30} GB.")
    document = json.loads(archive.read(_DOCUMENT))
    if document["format"] != FORMAT:
        raise ModelError("result.save did not write it.")
    if document["version"] not in (1, 2, VERSION):
        raise ModelError(
            f"it has the format version {document['version']!r:.20}, and this fem_core reads up "
            f"to {VERSION}. Upgrade fem_core."
        )

    @cache
    def array(number: int) -> Array:
        with archive.open(f"{number:d}.npy") as member:
            found = np.lib.format.read_array(member, allow_pickle=False)
            member.read(1)  # The checksum is tested at the end of a member.
        return read_only(found)

    def spool(number: int) -> Spool:
        """A copy, so that the result outlasts its file."""
        copy = Spool()
        with archive.open(f"{number:d}.steps") as member:
            copy.fill(iter(lambda: member.read(2**22), b""))
        return copy

    if document["version"] == 1:
        document = version1.upgraded(document, array)
    return Reader(document["objects"], array, spool).result(document["result"])
