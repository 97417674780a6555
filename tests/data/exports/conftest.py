import pytest

from glucoeval import read_records


@pytest.fixture
def values():
    """The values in each column of records, in time order."""
    return lambda records: {name: records[name].dropna().tolist() for name in records.columns[2:]}


@pytest.fixture
def read_lines(tmp_path):
    def read_lines(*lines, **options):
        path = tmp_path / "export.csv"
        path.write_text("\n".join(lines) + "\n", "utf-8")
        return read_records(path, **options)

    return read_lines
