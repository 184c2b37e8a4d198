"""A hierarchical block with message ports that can be freed."""

from __future__ import annotations

import contextlib
from typing import Any

from gnuradio import gr


class MessageHierarchy(gr.hier_block2):
    """In GNU Radio, a link to its own message port makes a hierarchical block own itself."""

    def __init__(self, name: str, inputs: Any, outputs: Any) -> None:
        super().__init__(name, inputs, outputs)
        self._links: list[tuple[Any, str, Any, str]] = []

    def _link(self, source: Any, output: str, target: Any, input: str) -> None:
        self.msg_connect(source, output, target, input)
        self._links.append((source, output, target, input))

    def disconnect_all(self) -> None:
        """Frees the buffers of a block that is no longer needed."""
        while self._links:
            # For an input of the block itself, GNU Radio removes the link and then raises.
            with contextlib.suppress(RuntimeError):
                self.msg_disconnect(*self._links.pop())
        self._impl.disconnect_all()
