import json

import pytest

from tests.notation import direction, musicxml


@pytest.fixture
def path(tmp_path):
    parts = {
        "Soprano [solo]": f"r:4 | {direction('<rehearsal>A</rehearsal>')} C5:2=Sing G5:2",
        "Bass": "F2:4 | C3:4",
    }
    (tmp_path / "round.xml").write_text(musicxml(parts))
    return str(tmp_path / "round.xml")


def test_it_shows_each_part(cli, path):
    assert [" ".join(line.split()) for line in cli("score", path)[1].splitlines()] == [
        "round: 2 bars as performed, 0:08",
        "number name range notes bars words",
        "1 Soprano [solo] C5-G5 2 2-2 Sing",
        "2 Bass F2-C3 2 1-2",
        "marks: A (bar 2)",
    ]


def test_json_has_every_note(cli, path):
    found = json.loads(cli("score", path, "--json")[1])
    assert (found["format"], found["bars"]) == (1, 2)
    assert found["parts"][0]["line"] == [[4, 6, 72, "Sing"], [6, 8, 79, ""]]


def test_a_missing_file_is_one_line(cli, tmp_path):
    assert cli("score", tmp_path / "no.mid") == (2, "", "no.mid: cannot be read: No such file or directory\n")
