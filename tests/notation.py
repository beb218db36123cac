"""Writes small MusicXML scores from a shorthand."""

import re

_NOTE = re.compile(r"(\+?)([A-Gr])([#b]?)(\d?)(?::([\d.]+))?(~?)(\^?)(?:=(\S+))?")
_SIGNS = {
    "|:": '<barline location="left"><repeat direction="forward"/></barline>',
    ":|": '<barline><repeat direction="backward"/></barline>',
    "[1": '<barline location="left"><ending number="1" type="start"/></barline>',
    "[2": '<barline location="left"><ending number="2" type="start"/></barline>',
    "]": '<barline><ending number="1" type="stop"/></barline>',
}
DIVISIONS = 4


def bar(text, extra=""):
    """`C4:2~^=la/lo` is a half note, tied on, under a fermata, with two verses; `+E4` joins its chord.

    `r` is a rest, `&` starts another voice, and anything in angle brackets is XML.
    """
    out, voice, length = [extra], 1, 0
    for word in re.findall(r"<\S.*?>(?=\s|$)|\S+", text):
        if word == "&":
            out.append(f"<backup><duration>{length}</duration></backup>")
            voice, length = voice + 1, 0
        elif word in _SIGNS or word.startswith("<"):
            out.append(_SIGNS.get(word, word))
        else:
            chord, step, sign, octave, quarters, tie, fermata, verses = _NOTE.fullmatch(word).groups()
            duration, alter = round(float(quarters or 1) * DIVISIONS), {"#": 1, "b": -1, "": 0}[sign]
            pitch = f"<pitch><step>{step}</step><alter>{alter}</alter><octave>{octave}</octave></pitch>"
            out += ["<note>", "<chord/>" * len(chord), "<rest/>" if step == "r" else pitch]
            out += [f"<duration>{duration}</duration>", '<tie type="start"/>' * len(tie)]
            out += [f"<voice>{voice}</voice>", "<notations><fermata/></notations>" * len(fermata)]
            out += [f"<lyric><text>{verse}</text></lyric>" for verse in (verses.split("/") if verses else ())]
            out.append("</note>")
            length += 0 if chord else duration
    return "".join(out)


def metre(count, unit):
    return f"<attributes><time><beats>{count}</beats><beat-type>{unit}</beat-type></time></attributes>"


def direction(content):
    return f"<direction><direction-type>{content}</direction-type></direction>"


def musicxml(parts, bpm=60, first_bar=1):
    """`parts` maps each name to its bars, parted by ` | `."""
    start = f'<attributes><divisions>{DIVISIONS}</divisions></attributes><sound tempo="{bpm}"/>'
    listed, written = "", ""
    for index, (name, text) in enumerate(parts.items()):
        listed += f'<score-part id="P{index}"><part-name>{name}</part-name></score-part>\n'
        written += f'<part id="P{index}">\n'
        for at, notes in enumerate(text.split(" | ")):
            written += f'<measure number="{first_bar + at}">{bar(notes, "" if at else start)}</measure>\n'
        written += "</part>\n"
    return f"<score-partwise>\n<part-list>\n{listed}</part-list>\n{written}</score-partwise>\n"
