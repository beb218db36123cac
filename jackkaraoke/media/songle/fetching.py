"""Fetches a song's timeline from Songle, whose users have corrected it."""

import http.client
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable

from jackkaraoke.errors import UserError, blame
from jackkaraoke.media.songle.reading import MOST_BYTES, parse_document
from jackkaraoke.media.songle.writing import KINDS
from jackkaraoke.media.timeline import Timeline

BASE = "https://widget.songle.jp/api/v1"
TIMEOUT_S = 10.0


def fetch_timeline(
    song_url: str, base: str, timeout_s: float, offset_s: float, warn: Callable[[str], None]
) -> Timeline:
    """All that Songle has of the song at `song_url`, moved later by `offset_s`."""
    if not base.startswith(("http://", "https://")):
        raise UserError(f'Songle\'s address must start with https:// or http://, unlike "{base}"')
    timeline, missing = Timeline(), []
    for kind in KINDS:
        query = urllib.parse.urlencode({"url": song_url})
        reply = _get(f"{base.rstrip('/')}/song/{kind}.json?{query}", base, timeout_s)
        if reply is None:
            missing.append(kind)
        else:
            with blame(f"Songle's {kind}.json"):
                timeline = timeline.over(parse_document(kind, reply, offset_s))
    if len(missing) == len(KINDS):
        raise UserError(
            f"Songle has not analysed {song_url} (404); check the address, or add it at songle.jp"
        )
    for kind in missing:
        warn(f"Songle has no {kind}.json for this song (404), so that part is analysed here")
    return timeline


def _get(url: str, base: str, timeout_s: float) -> bytes | None:
    """The reply, or None for a 404."""
    deadline, body = time.monotonic() + timeout_s, bytearray()
    try:
        with urllib.request.urlopen(url, timeout=timeout_s) as reply:
            while part := reply.read1(2**16):
                body += part
                if time.monotonic() > deadline:
                    raise TimeoutError
                if len(body) > MOST_BYTES:
                    raise UserError(f"{base} sent more than a song's data; check the address")
    except urllib.error.HTTPError as error:
        error.close()
        if error.code == http.HTTPStatus.NOT_FOUND:
            return None
        raise UserError(f"Songle answered {error.code} {error.reason}; try again later") from error
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        if isinstance(cause, TimeoutError):
            raise UserError(f"Songle did not answer within {timeout_s:g} s; try again later") from error
        reason = getattr(cause, "strerror", None) or cause
        raise UserError(f"cannot reach Songle at {base}: {reason}; are you offline?") from error
    return bytes(body)
