import numpy as np

from ss_driver.clock.device_clock import Clock


def test_a_refit_opens_no_gap_between_samples():
    """The first samples came 0.2 s late, so the clock slews by a tenth for a while."""
    clock, placed = Clock(), []
    for times_s in np.arange(5000).reshape(-1, 40) / 500:
        clock.observe(times_s[-1], times_s[-1] - (0.0 if times_s[-1] < 0.5 else 0.19))
        placed += clock.to_host(times_s).tolist()
    assert np.abs(np.diff(placed) * 500 - 1).max() < 0.11
    assert abs(placed[-1] - (times_s[-1] - 0.19)) < 0.002
