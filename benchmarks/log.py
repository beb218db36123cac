"""All that is not the table goes to stderr: progress, detail, and why something failed."""

import logging
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
log = logging.getLogger("benchmarks")


def attempt(what: str, work: Callable[..., T], *arguments: object) -> T | None:
    """None stands for a failure, which the table shows as one."""
    try:
        return work(*arguments)
    except Exception as error:
        log.error("%s failed: %s", what, error, exc_info=log.isEnabledFor(logging.DEBUG))
        return None
