"""The order in which a phone's pushed batches are taken. None that is accepted is lost."""

import time
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indoor_loc.events import Location, Status
from indoor_loc.formats.recordings.pushes.batch import parse_batch
from indoor_loc.web.live.batch_queue import BatchQueue, BusyError, LateError
from indoor_loc.web.live.walker import Walker


def batch(number, session="one"):
    return parse_batch({"messageId": number, "sessionId": session, "payload": []})


def taken(queue, now_s):
    return [found.number for found in iter(lambda: queue.take(now_s), None)]


def test_batches_come_out_once_and_in_order_and_a_lost_one_is_given_up():
    queue = BatchQueue()
    assert [queue.add(batch(number), 0, 0.0) for number in (1, 0, 1, 4, 2)] == [True, True, False, True, True]
    assert taken(queue, 1.0) == [0, 1, 2]
    queue.add(batch(5), 0, 2.0)
    assert (taken(queue, 2.5), taken(queue, 3.5)) == ([], [4, 5])
    with pytest.raises(LateError, match="batch 3 came too late"):
        queue.add(batch(3), 0, 4.0)


def test_a_new_recording_follows_the_old_one_which_may_go_on_once_that_is_silent():
    queue = BatchQueue()
    queue.add(batch(7), 0, 0.0)
    queue.add(batch(0, "two"), 0, 1.0)
    with pytest.raises(LateError, match="each phone needs its own"):
        queue.add(batch(8), 0, 2.0)
    queue.add(batch(8), 0, 5.0)
    assert taken(queue, 5.0) == [7, 0, 8]


def test_a_full_queue_refuses_until_it_has_room():
    queue = BatchQueue()
    for number in range(8):
        queue.add(batch(number), 8 << 20, 0.0)
    with pytest.raises(BusyError, match="64 MB"):
        queue.add(batch(8), 1, 0.0)
    queue.take(0.0)
    assert queue.add(batch(8), 1, 0.0)


@given(st.lists(st.tuples(st.integers(0, 6), st.sampled_from("ab"), st.sampled_from([0, 1, 4])), max_size=30))
def test_whatever_is_accepted_comes_out_exactly_once(pushes):
    queue, accepted, out, now_s = BatchQueue(), set(), [], 0.0
    for number, session, pause_s in pushes:
        with suppress(LateError):
            queue.add(batch(number, session), 0, now_s)
            accepted.add((session, number))
        now_s += pause_s
        out += iter(lambda at_s=now_s: queue.take(at_s), None)
    out += iter(lambda: queue.take(now_s + 10), None)
    assert sorted((found.session, found.number) for found in out) == sorted(accepted)


def test_a_position_that_waits_behind_a_lost_batch_is_not_tracking():
    walker, now_s = Walker("phone"), time.monotonic()
    walker.status = Status(1.0, "tracking", "nothing is amiss", "0", 0, 0, "")
    walker.move_along([Location(1.0, 1.0, 2.0, 0.0, "0", 0.0, 1.0, 0.0, 1.0, 48.0, 9.0)])
    walker.batches.add(batch(7), 0, now_s)
    walker.heard_at_s = now_s + 4  # the phone goes on pushing
    assert [walker.summary(now_s + wait_s)["status"] for wait_s in (1, 4)] == ["tracking", "unreliable"]
