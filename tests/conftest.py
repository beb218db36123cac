"""Settings for the whole suite, made before numba is imported, and its shared fixtures."""

import os

import pytest
from hypothesis import settings

os.environ["NUMBA_NRT_STATS"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("NSM_URL", None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def probe_type():
    """Lets sessions say `type = "probe"`, in this process."""
    from jackkaraoke.host import assembly
    from tests.probe import Probe

    installed = assembly.plugin_type
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(assembly, "plugin_type", lambda name: Probe if name == "probe" else installed(name))
        yield


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process. Gives the exit status, standard output and standard error."""
    from jackkaraoke.cli.main import main

    def call(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code or 0, *capsys.readouterr()

    return call


@pytest.fixture(autouse=True)
def song_cache(tmp_path_factory, monkeypatch):
    """Each test's songs are cached apart, in this folder. The kernels' cache is shared."""
    folder = tmp_path_factory.mktemp("cache") / "songs"
    monkeypatch.setattr("jackkaraoke.media.cache.cache_folder", lambda _: folder)
    return folder
