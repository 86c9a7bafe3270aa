"""One port and the instruments on it. Only the server's thread may touch a line."""

import selectors
import socket
import time
from collections import deque
from collections.abc import Callable
from functools import partial

from ventlog_simulators.instrument import Instrument
from ventlog_simulators.ports import Connection, Port, accept

_LONGEST_REQUEST_BYTES = 512


class Line:
    def __init__(
        self,
        port: Port,
        instruments: list[Instrument],
        selector: selectors.BaseSelector,
        now: Callable[[], float],
        *,
        stepped: bool,
    ) -> None:
        self.port = port
        self._instruments = instruments
        self._selector = selector
        self._now = now
        self._greeters = [each for each in instruments if stepped and each.greets]
        self._is_a_frame_ahead = False
        self._is_plugged = False
        self._listener: socket.socket | None = None
        self._heard: dict[Connection, dict[Instrument, bytearray]] = {}
        # Each instrument answers in order: when, to whom (None is everyone), and what.
        self._waiting: dict[Instrument, deque[tuple[float, Connection | None, bytes]]] = {}

    def plug(self) -> None:
        if self._is_plugged:
            return
        opened = self.port.plug()
        self._is_plugged = True
        if isinstance(opened, Connection):
            self._connect(opened)
        else:
            self._listener = opened
            self._selector.register(opened, selectors.EVENT_READ, self._accept)

    def unplug(self, take_away: Callable[[], None] | None = None) -> None:
        if self._listener:
            self._selector.unregister(self._listener)
        connections, self._listener = list(self._heard), None
        self._waiting.clear()
        # The port goes first, so that a host that notices cannot open it again.
        self._is_plugged = False
        try:
            (take_away or self.port.unplug)()
        finally:
            for connection in connections:
                self._disconnect(connection)

    def close(self) -> None:
        self.unplug(self.port.close)

    def send_frame(self, instrument: Instrument) -> None:
        self._accept()  # a host that has only just connected must get this frame
        if not self._is_a_frame_ahead:
            self._queue(instrument, None, instrument.transmit(instrument.frame(self._now())))
        self._is_a_frame_ahead = False

    def send_due(self) -> float | None:
        """Sends what has waited long enough, and returns when the next bytes are due."""
        for instrument, queue in list(self._waiting.items()):
            while queue and queue[0][0] <= time.monotonic():
                self._write(*queue.popleft()[1:])
            if not queue:
                del self._waiting[instrument]
        return min((queue[0][0] for queue in self._waiting.values()), default=None)

    def _accept(self) -> None:
        while self._listener and (connection := accept(self._listener)):
            self._connect(connection)
            for instrument in self._greeters:
                connection.write(instrument.frame(self._now()))
                self._is_a_frame_ahead = True

    def _connect(self, connection: Connection) -> None:
        self._heard[connection] = {instrument: bytearray() for instrument in self._instruments}
        self._selector.register(connection.descriptor, selectors.EVENT_READ, partial(self._read, connection))

    def _disconnect(self, connection: Connection) -> None:
        del self._heard[connection]
        self._selector.unregister(connection.descriptor)
        connection.close()

    def _read(self, connection: Connection) -> None:
        if connection not in self._heard:
            return
        if (data := connection.read()) is None:
            self._disconnect(connection)
            return
        buffers, asked = self._heard[connection], set()
        for instrument, buffer in buffers.items():
            del buffer[:-_LONGEST_REQUEST_BYTES]
            buffer += data
            for request in instrument.requests(buffer):
                asked.add(instrument)
                self._queue(instrument, connection, instrument.transmit(instrument.answer(request), request))
        for instrument in buffers.keys() - asked if asked else ():
            buffers[instrument].clear()  # that was another protocol's request

    def _queue(self, instrument: Instrument, to: Connection | None, lots: list[tuple[float, bytes]]) -> None:
        for delay_s, data in lots:
            if queue := self._waiting.get(instrument):
                queue.append((queue[-1][0] + delay_s, to, data))
            elif delay_s:
                self._waiting[instrument] = deque([(time.monotonic() + delay_s, to, data)])
            else:
                self._write(to, data)

    def _write(self, to: Connection | None, data: bytes) -> None:
        # Like a serial server, hand a reply whose host has gone to whoever is there now.
        for connection in [to] if to is not None and to in self._heard else self._heard:
            connection.write(data)
