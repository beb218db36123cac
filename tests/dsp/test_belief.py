import numpy as np
import pytest

from jackkaraoke.dsp.belief import Belief, Motion
from jackkaraoke.dsp.steering import Steering

STEP_S = 0.02
TUNE = np.random.default_rng(0).permutation(400)  # notes of a quarter of a second, no two alike


def placed(motion=None, position_s=0.0):
    belief = Belief(0.01, STEP_S, 6.0, motion or Motion())
    belief.place(position_s, 0.05, 1.0, 0.05)
    return belief


def cell_times(belief):
    return (belief.first + np.arange(belief.cells)) * belief.cell_s


def hear(belief, positions_s):
    for position_s in positions_s:
        belief.advance()
        same = TUNE[(4 * cell_times(belief)).astype(int)] == TUNE[int(4 * position_s)]
        belief.log_likelihood[:] = 0.3 * same
        belief.weigh()


@pytest.mark.parametrize("tempo", [0.8, 1.0, 1.25])
def test_it_finds_the_tempo_and_the_place(tempo):
    belief = placed()
    hear(belief, tempo * STEP_S * np.arange(1, 1001))
    assert belief.position_s == pytest.approx(20 * tempo, abs=0.05)
    assert belief.tempo == pytest.approx(tempo, abs=0.03)
    assert belief.confidence > 0.95
    assert belief.marginal.sum() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("nominal", [0.5, 1.0, 2.0])
def test_without_evidence_it_keeps_the_tempo_and_grows_unsure(nominal):
    belief = placed()
    belief.nominal = nominal
    belief.place(10.0, 0.05, nominal, 0.05)
    for _ in range(300):
        belief.advance()
        belief.weigh()
    assert belief.position_s == pytest.approx(10 + 6 * nominal, abs=0.1)
    assert belief.confidence < 0.9


def test_it_recovers_from_a_leap_within_the_window():
    belief = placed()
    hear(belief, STEP_S * np.r_[1:200, 280:450])
    assert belief.position_s == pytest.approx(9.0, abs=0.1)


def test_a_hold_waits_and_keeps_the_tempo():
    belief = placed(Motion(hold_s=2.0))
    for step in range(250):
        belief.hold[:] = 0.3 * (abs(cell_times(belief) - 2.2) < 0.03)
        hear(belief, [min(STEP_S * step, 2.2)])
    assert belief.position_s == pytest.approx(2.2, abs=0.05)
    assert belief.holding > 0.8
    assert belief.tempo == pytest.approx(1.0, abs=0.06)


def test_steering_closes_a_gap_with_no_jerk_and_little_overshoot():
    steering, gaps, speeds = Steering(), [0.5], [1.0]
    for _ in range(400):
        speeds.append(steering.steer(gaps[-1], 1.0, STEP_S))
        gaps.append(gaps[-1] + (1.0 - speeds[-1]) * STEP_S)
    assert abs(gaps[-1]) < 0.005
    assert min(gaps) > -0.02
    assert abs(np.diff(speeds)).max() < 0.15
