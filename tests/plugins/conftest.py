import pytest

from tests import ballad


@pytest.fixture(scope="session")
def ballad_song(tmp_path_factory):
    return ballad.write_song(tmp_path_factory.mktemp("songs") / "ballad")
