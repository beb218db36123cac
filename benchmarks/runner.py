"""Runs the sections one after another, and prints their rows as they come."""

import logging
import pkgutil
import time

from benchmarks.log import attempt, log
from benchmarks.options import Options
from benchmarks.processes import scratch_folder
from benchmarks.sections import SECTIONS
from benchmarks.table import HEADER, Row


def run(options: Options) -> int:
    """Gives the exit status: 1 if anything could not be measured. A missed target is only shown."""
    if options.check:
        return 0
    logging.basicConfig(format="%(message)s")
    log.setLevel(logging.DEBUG if options.verbose else logging.INFO)
    print(HEADER, flush=True)
    failed = []
    for name in options.sections:
        began = time.monotonic()
        log.info("%s ...", name)
        is_whole = attempt(name, _print_section, name, options)
        if is_whole is None:
            print(Row(name, "the rest of this section", None), flush=True)
        if not is_whole:
            failed.append(name)
        log.info("%s took %.0f s", name, time.monotonic() - began)
    if failed:
        log.error("Something failed in: %s", ", ".join(failed))
    return int(bool(failed))


def _print_section(name: str, options: Options) -> bool:
    is_whole = True
    with scratch_folder() as scratch:
        for row in pkgutil.resolve_name(SECTIONS[name].rows)(options, scratch):
            print(row, flush=True)
            is_whole &= not row.has_failed
    return is_whole
