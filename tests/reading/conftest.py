import io

import pytest

from wavestat.reading import read_series


@pytest.fixture(scope="session")
def parse():
    """Read a series from a made-up file's text or bytes."""

    def read(content, **options):
        data = content if isinstance(content, bytes) else content.encode()
        return read_series(io.BytesIO(data), **options)

    return read
