import re

import pytest

import glucoeval as ge


@pytest.fixture
def write(tmp_path):
    """Save text or bytes as a file, and return its path."""

    def write(content, name="p1.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def told():
    """Read with exactly one notice for each pattern, given as a warning and in the result."""

    def told(reader, source, *patterns, **options):
        with pytest.warns(ge.GlucoevalWarning) as caught:
            result = reader(source, **options)
        notices = result.notices if reader is ge.read_forecasts else result.attrs["notices"]
        assert tuple(str(warning.message) for warning in caught) == notices
        assert len(notices) == len(patterns), notices
        for pattern in patterns:
            assert any(re.search(pattern, notice) for notice in notices), notices
        return result

    return told
