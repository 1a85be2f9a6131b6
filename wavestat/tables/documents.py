"""Choose a document's format by its suffix, and write its files."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from wavestat.errors import InputError
from wavestat.tables.blocks import Block, as_chapter
from wavestat.utils.files import write_atomically

# Each module has `render(title, blocks, path) -> Files`, with paths relative to the
# document's folder.
_MODULES = {".docx": "word", ".tex": "latex", ".md": "markdown", ".html": "web"}


def writer_for(path: str | os.PathLike[str]) -> Callable[[str, Iterable[Block]], None]:
    """What writes a title and blocks to `path`. It is refused before any work."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in _MODULES:
        raise InputError(
            f"Cannot tell what kind of document {target.name!r} should be. End its "
            "name in .docx (Word), .tex (LaTeX), .md (Markdown) or .html."
        )
    try:
        module = import_module(f"{__package__}.{_MODULES[target.suffix.lower()]}")
    except ImportError as error:
        raise InputError(
            "A Word file needs the package python-docx. Install it with "
            "'pip install python-docx', which is the extra named docx."
        ) from error

    def write(title: str, blocks: Iterable[Block]) -> None:
        files = module.render(title, list(as_chapter(blocks)), Path(target.name))
        for name, content in files.items():
            if name.parent.name:
                with suppress(OSError):  # the write then fails, and says why
                    (target.parent / name.parent).mkdir()
            write_atomically(target.parent / name, content)

    return write
