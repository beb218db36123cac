import pytest

from jackkaraoke.errors import UserError
from jackkaraoke.host.patterns import matching

ADDRESSES = ["/song/key", "/song/vocals", "/main/song/pan", "/mic1/level", "/mic2/level"]


@pytest.mark.parametrize(
    ("pattern", "indices"),
    [
        ("/song/*", [0, 1]),
        ("/*/*/*", [2]),
        ("/song", []),
        ("/mic?/level", [3, 4]),
        ("/mic[!1]/level", [4]),
        ("/mic[0-1]/*", [3]),
        ("/song/{key,vocals}", [0, 1]),
        ("//pan", [2]),
        ("//song/*", [0, 1, 2]),
        ("/song/[", []),
        ("/" + "*a" * 100, []),
    ],
)
def test_patterns_match_as_osc_says(pattern, indices):
    assert matching(pattern, ADDRESSES) == [ADDRESSES[index] for index in indices]


@pytest.mark.parametrize(("pattern", "count"), [("/", 5), ("/*", 5), ("*", 5), ("/song", 2), ("/main/*", 1)])
def test_a_subscription_takes_in_what_lies_below(pattern, count):
    assert len(matching(pattern, ADDRESSES, below=True)) == count


def test_a_pattern_cannot_explode():
    with pytest.raises(UserError, match="alternatives"):
        matching("/" + "{a,b}" * 40, ADDRESSES)
