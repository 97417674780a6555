import pytest

from glucoeval.protocols._engine import ProtocolState


@pytest.fixture
def order_from():
    """The order for a reading, taken an hour after ``previous`` with ``rate`` running."""

    def order(protocol, rate, previous, glucose, minutes=60):
        controller = protocol.controller()
        state = ProtocolState(running=True, rate=rate, last_value=previous, last_time=0.0)
        controller._memory[: len(state)] = state
        return controller.step(glucose, minutes)

    return order
