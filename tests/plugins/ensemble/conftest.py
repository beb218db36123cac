import pytest

from tests.plugins.ensemble.group import Rehearsal


@pytest.fixture
def rehearsal(tmp_path):
    return Rehearsal(tmp_path)
