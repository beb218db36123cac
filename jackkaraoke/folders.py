"""Where the program keeps things."""

import os
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path:
    """A folder for what can be made again. It may not exist yet."""
    return Path(os.environ.get("JACKKARAOKE_CACHE") or platformdirs.user_cache_dir("jackkaraoke")) / name


def bundled_folder(name: str) -> Path:
    """`sessions` or `osc_maps`: beside the package in a checkout, inside it in a wheel."""
    package = Path(__file__).parent
    installed = package / "bundled" / name
    return installed if installed.is_dir() else package.parent / name
