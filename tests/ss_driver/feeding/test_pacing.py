from ss_driver.feeding.pacing import Pacer


def test_a_replay_stays_four_seconds_ahead_of_the_slowest_node():
    assert Pacer(0).limit_s([(10, 1), (7, 1)], now_s=1) == 11


def test_a_busy_node_is_waited_for_but_not_for_ever():
    pacer = Pacer(0)
    assert pacer.limit_s([(3, 10), (1, 0)], now_s=10) == 5
    assert pacer.limit_s([(3, 20), (1, 0)], now_s=20) >= 7


def test_idle_nodes_get_more_data():
    pacer = Pacer(0)
    assert [pacer.limit_s([(0, now)], now) for now in (1, 2, 4, 5)] == [4, 4, 8, 8]


def test_a_restarted_replay_does_not_wait_for_a_restarted_node_to_catch_up_from_zero():
    assert Pacer(0.0, start_s=1800.0).limit_s([(1800.0, 0.0), (0.0, 0.0)], 0.1) > 1800
