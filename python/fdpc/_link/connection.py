"""What a station knows of one session of its peer."""

from __future__ import annotations

import math
from typing import NamedTuple

from .frames import SERIALS, Frame
from .inbox import Inbox
from .outbox import Outbox

_OLD_SERIALS = 1024  # one that lies further back is taken for new, so no stray number can stick


class Heard(NamedTuple):
    frame: Frame
    time: float


class Connection:
    def __init__(self, first: Heard, outbox: Outbox) -> None:
        self.peer_session = first.frame.session
        self.inbox, self.outbox = Inbox(self.peer_session), outbox
        self.newest = first._replace(frame=first.frame._replace(serial=first.frame.serial - 1))
        self.heard_at = self.progress_at = first.time
        self.ack_due = math.inf
        """Any new frame will do for it."""
        self.answer_due = math.inf
        """To a poll. It needs a frame without data, whose mode is the likeliest to arrive."""

    def is_news(self, frame: Frame) -> bool:
        """A repeat is the same to the last bit, so all but its data is out of date."""
        return (self.newest.frame.serial - frame.serial) % SERIALS > _OLD_SERIALS

    def stuck_since(self) -> float:
        return self.heard_at if self.outbox.is_settled() else self.progress_at
