import pytest

from glucoeval.cli import main


@pytest.fixture
def run(capfd, tmp_path, monkeypatch, no_pictures):
    """Run a command in an empty folder, and give its exit code, output and error output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capfd.readouterr()

    return run
