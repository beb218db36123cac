"""The `template` command."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from jackkaraoke.analysis.template import template_of
from jackkaraoke.cli.console import stdout
from jackkaraoke.errors import UserError
from jackkaraoke.media.score import note_name
from jackkaraoke.media.template import HOP_S, is_template_file, write_template


def command(
    voice: Annotated[Path, typer.Argument(help="A recording of one voice alone, in time with the song.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The file to write, such as ave.template.json.")],
) -> None:
    """Make a corrector's template of a singer's pitch and loudness. It holds no sound."""
    if out.is_file() and out.stat().st_size and not is_template_file(out):
        raise UserError(f"{out} exists and is not a template; give -o another name")
    template = template_of(voice)
    write_template(out, template)
    sung = template.note[template.note > 0]
    low, high = (note_name(float(np.percentile(sung, share))) for share in (2, 98))
    stdout.print(f"{out}: {len(sung) * HOP_S:.1f} s of singing, from {low} to {high}")
