from daemon.pulse import Pulse


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def started(interval=2):
    clock = Clock()
    pulse = Pulse(10, clock)
    pulse.expect("tick", interval)
    pulse.beat("tick")
    return clock, pulse


def test_a_long_catch_up_is_healthy_until_its_progress_stops():
    clock, pulse = started()
    for _ in range(100):
        clock.now += 9
        assert not pulse.stuck
        pulse.progressed("tick")
    assert pulse.is_working
    clock.now += 11
    assert (pulse.stuck, pulse.is_working) == (["tick"], False)


def test_a_task_may_rest_for_its_interval_but_must_then_wake():
    clock, pulse = started(interval=3600)
    pulse.finished("tick", succeeded=True)
    clock.now += 3609
    assert not pulse.stuck
    clock.now += 2
    assert pulse.stuck == ["tick"]


def test_a_task_that_keeps_failing_is_alive_but_not_working():
    _, pulse = started()
    pulse.finished("tick", succeeded=False)
    assert (pulse.stuck, pulse.is_working, pulse.successes) == ([], False, {})
