import pytest

from abm import load_network


@pytest.fixture
def read(tmp_path):
    def read(content, name="net work é.TXT", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_network(tmp_path / name, **options)

    return read
