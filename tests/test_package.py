import re
from pathlib import Path

import wavestat as ws

ROOT = Path(__file__).parents[1]


def test_every_public_name_is_documented():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    for name in ws.__all__:
        assert getattr(ws, name).__doc__
        assert re.search(rf"\b{name}\b", reference), name
