"""Plays out repeats, endings, da capo, dal segno and codas."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from jackkaraoke.errors import UserError
from jackkaraoke.media.score.draft import MOST_BARS


@dataclass
class Signs:
    """What one written bar says about the order of playing."""

    opens_repeat: bool = False
    times: int = 0  # that the section which it closes is played; 0 if it closes none
    endings: set[int] = field(default_factory=set)  # the passes on which it is played; empty for all
    segno: bool = False
    coda: bool = False  # the coda starts here
    da_capo: bool = False  # these four act at the bar's end
    dal_segno: bool = False
    to_coda: bool = False
    fine: bool = False


def playing_order(bars: Sequence[Signs]) -> list[int]:
    """Indices into `bars`. As is the custom, no repeat is taken between a jump back and the coda."""
    order: list[int] = []
    jumps_taken: set[int] = set()
    at, start, turn, has_jumped = 0, 0, 1, False
    for _ in range(4 * MOST_BARS):
        if at >= len(bars) or len(order) > MOST_BARS:
            break
        bar = bars[at]
        is_played = not bar.endings or (_is_last_ending(bars, at) if has_jumped else turn in bar.endings)
        if is_played:
            order.append(at)
            if bar.opens_repeat and at != start and not bar.endings:
                start, turn = at, 1
            if bar.times and not has_jumped and (bar.endings or turn < bar.times):
                at, turn = start, turn + 1
                continue
            if has_jumped and bar.fine:
                return order
            if has_jumped and bar.to_coda and (coda := _find_coda(bars, at)):
                at, start, turn, has_jumped = coda, coda, 1, False
                continue
            if (bar.da_capo or bar.dal_segno) and at not in jumps_taken:
                jumps_taken.add(at)
                at, has_jumped = _find_segno(bars, at) if bar.dal_segno else 0, True
                continue
        at += 1
        if (bar.times or bar.endings) and not (at < len(bars) and bars[at].endings):
            start, turn = at, 1
    if at < len(bars):
        raise UserError(f"has more than {MOST_BARS:,} bars once its repeats are played out")
    return order


def _is_last_ending(bars: Sequence[Signs], at: int) -> bool:
    """Whether the bracket over bar `at` leads on, rather than back."""
    for later in range(at, len(bars)):
        if bars[later].endings != bars[at].endings:
            break
        if bars[later].times:
            return False
    return True


def _find_segno(bars: Sequence[Signs], before: int) -> int:
    return next((at for at in range(before, -1, -1) if bars[at].segno), 0)


def _find_coda(bars: Sequence[Signs], after: int) -> int | None:
    return next((at for at in range(after + 1, len(bars)) if bars[at].coda), None)
