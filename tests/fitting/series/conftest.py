import pytest

from fitting import load_series


@pytest.fixture
def read(tmp_path):
    """Write a file, and read it as a series."""

    def read(content, **options):
        path = tmp_path / "my données.CSV"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_series(path, **options)

    return read
