"""The blocking client of the commands."""

import signal

import pytest

from taktline.control.records import FloorEvent
from taktline_ros.common import topics


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_waits_until_rclpy_has_handed_a_message_over(ros, request, number):
    """Inside rclpy it would become a `RuntimeError`, and the command would end in a traceback."""
    before, heard = signal.signal(number, signal.default_int_handler), []
    request.addfinalizer(lambda: signal.signal(number, before))
    ros.node.listen(topics.EVENTS, lambda event: heard.append(signal.raise_signal(number) or event))
    with pytest.raises(KeyboardInterrupt):
        ros.until(lambda: ros.node.report(FloorEvent("done")))
    assert heard == [FloorEvent("done")]
    assert signal.getsignal(number) is signal.default_int_handler
