"""Opens a MusicXML file, plain or compressed, and refuses one that would exhaust time or memory."""

import io
import re
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from jackkaraoke.errors import UserError
from jackkaraoke.media.text import marked_encoding, read_bytes

_MOST_BYTES = 2**24  # twenty times a long anthem
_MOST_TAGS = 1_200_000  # what a real score of that size has
_DEEPEST = 40  # the schema nests about ten deep
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w.-]+)")
_CONTAINER = "META-INF/container.xml"


def open_document(path: Path) -> Element:
    data = read_bytes(path, _MOST_BYTES)
    root = _parse(_unzip(data) if data.startswith(b"PK") else data)
    if root.tag not in ("score-partwise", "score-timewise"):
        raise UserError(f"is not a MusicXML score: it starts with <{root.tag:.40}>")
    return root


def _unzip(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if name.endswith("xml") and name != _CONTAINER]
            if _CONTAINER in archive.namelist():
                listed = _parse(_member(archive, _CONTAINER)).iter("rootfile")
                names = [entry.get("full-path", "") for entry in listed] or names
            if not names:
                raise UserError("is an archive with no score in it")
            return _member(archive, names[0])
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, ValueError, OSError) as error:
        raise UserError(f"is a damaged archive: {error}") from error


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UserError("is compressed by a method that MusicXML does not allow")
    with archive.open(name) as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise UserError(f"unpacks to more than {_MOST_BYTES // 2**20} MB, the limit for a score")
    return data


def _parse(data: bytes) -> Element:
    if data.count(b"<") > _MOST_TAGS:
        raise UserError(f"has more than {_MOST_TAGS:,} tags, the limit for a score")
    parser = DefusedXMLParser(target=_ShallowBuilder())
    try:
        parser.feed(_decode(data).lstrip())
        root: Element = parser.close()
    except DefusedXmlException as error:
        raise UserError("declares XML entities, which a score has no use for; export it again") from error
    except ParseError as error:
        raise UserError(f"is not well-formed XML: {error}") from error
    return root


def _decode(data: bytes) -> str:
    """expat knows few encodings, and trusts a declaration that an editor has left behind."""
    declared = _DECLARED_ENCODING.match(data)
    encoding = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else "utf-8"
    encoding = marked_encoding(data) or encoding
    try:
        return data.decode(encoding)
    except (LookupError, UnicodeError) as error:
        raise UserError(f"is not text in {encoding}; save it as UTF-8") from error


class _ShallowBuilder(TreeBuilder):
    """Drops namespaces, and stops at nesting that no score has."""

    _depth = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise UserError(f"nests its elements more than {_DEEPEST} deep, which no score does")
        return super().start(tag.rpartition("}")[2], attrs)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])
