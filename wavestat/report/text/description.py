"""A build's methods in prose, with the works that they cite."""

from html import escape
from itertools import groupby
from typing import Any

from wavestat.builder.record import Build
from wavestat.errors import InputError
from wavestat.report.text.methods import DEFINITIONS, NEW_PARAGRAPH, SENTENCES
from wavestat.report.text.references import REFERENCES, SOFTWARE, cited_in
from wavestat.tables import markup
from wavestat.tables.blocks import Source

_FOUNDATIONS = ("percival2000", "renaud2003", "santoso2016", "seabold2010")


class Description(str):
    """The methods and their references, as text to paste.

    Examples
    --------
    >>> res = ws.build(ws.datasets.load("lynx"), transform="log")
    >>> methods, works = res.describe().paragraph, res.describe().references
    """

    @property
    def paragraphs(self) -> list[str]:
        """The text on the data, the inputs, the tests, the model and its checks."""
        parts = self.split("\n\n")
        return parts[: parts.index("References")]

    @property
    def paragraph(self) -> str:
        """The same text in one piece, without the references."""
        return " ".join(self.paragraphs)

    @property
    def references(self) -> list[str]:
        """The works that it cites, a string for each."""
        return self.split("\n\n")[len(self.paragraphs) + 1 :]

    def __repr__(self) -> str:
        return "\n\n".join(map(markup.paragraph, self.split("\n\n")))

    def _repr_html_(self) -> str:
        parts = "".join(f"<p>{escape(part)}</p>" for part in self.split("\n\n"))
        return f'<div class="{markup.HTML_CLASSES}">{parts}</div>'


def methods_paragraph(built: Build) -> str:
    """The methods, with an empty line between paragraphs."""
    said = [sentence for maker in SENTENCES for sentence in maker(built)]
    for term, definition in DEFINITIONS.items():
        if uses := [i for i, sentence in enumerate(said) if term in sentence]:
            said.insert(uses[0] + 1, definition)
    runs = groupby(said, lambda sentence: sentence == NEW_PARAGRAPH)
    paragraphs = (" ".join(dict.fromkeys(run)) for between, run in runs if not between)
    return "\n\n".join(" ".join(text.split()) for text in paragraphs)


def sources(paragraph: str) -> list[Source]:
    return [work.source() for work in cited_in(paragraph).values()]


def describe(built: Build) -> Description:
    paragraph = methods_paragraph(built)
    entries = [f"{s.before} {s.italic}{s.after}" for s in sources(paragraph)]
    return Description("\n\n".join([paragraph, "References", *entries]))


def cite(results: Any = None) -> str:
    """BibTeX entries for wavestat and the methods behind it.

    Parameters
    ----------
    results : BuildResults, optional
        With a build, the entries are those of the works that its ``describe()``
        cites. Without one, they are those of the works that wavestat rests on.

    Returns
    -------
    str
        Print it, or write it to a ``.bib`` file.

    Examples
    --------
    >>> print(ws.cite().splitlines()[0])
    @misc{wavestat,
    """
    record = getattr(results, "_record", None)
    if results is None:
        works = {key: REFERENCES[key] for key in _FOUNDATIONS}
    elif isinstance(record, Build):
        works = cited_in(methods_paragraph(record))
    else:
        raise InputError(
            f"cite takes what ws.build returned, not a {type(results).__name__}. "
            "Call ws.cite() for the general references."
        )
    return "\n".join([SOFTWARE, *(work.bibtex(key) for key, work in works.items())])
