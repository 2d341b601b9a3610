import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_folder():
    folder = os.environ.get("SONAR_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real statistics: set SONAR_DATA to the data folder")
    return Path(folder).resolve()


@pytest.fixture
def sonar_command(capsys):
    """Runs the command line in this process, and returns its status, output and errors."""
    from sonar.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        output = capsys.readouterr()
        return stop.value.code or 0, output.out, output.err

    return run
