import pytest

from jackkaraoke.host.processor import Spec
from jackkaraoke.host.values import from_osc


@pytest.mark.parametrize(("sent", "text"), [(20261221, "20261221"), (3.0, "3"), (1.5, "1.5"), ("007", "007")])
def test_a_number_sent_for_text_keeps_its_digits(sent, text):
    assert from_osc([sent], str, Spec("action", ""), None) == text
