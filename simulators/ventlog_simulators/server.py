"""The one thread that serves every line, and runs whatever other threads ask of the simulation."""

import queue
import selectors
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

from ventlog_simulators.errors import RigError
from ventlog_simulators.instrument import Instrument
from ventlog_simulators.line import Line
from ventlog_simulators.ports import Port


class Server:
    def __init__(self, now: Callable[[], float], *, stepped: bool) -> None:
        self._now = now
        self._stepped = stepped
        self._selector = selectors.DefaultSelector()
        self._lines: list[Line] = []
        self._next_frame_s: dict[tuple[Line, Instrument], float] = {}
        self._calls: queue.SimpleQueue[tuple[Callable[[], object], Future[None]]] = queue.SimpleQueue()
        self._bell, self._bell_push = socket.socketpair()
        self._selector.register(self._bell, selectors.EVENT_READ, self._run_calls)
        self._is_serving = True
        self._thread = threading.Thread(target=self._serve, name="simulators", daemon=True)

    def add_line(self, port: Port, instruments: list[Instrument]) -> Line:
        """Only before `start`."""
        line = Line(port, instruments, self._selector, self._now, stepped=self._stepped)
        self._lines.append(line)
        line.plug()
        self._next_frame_s |= {(line, each): time.monotonic() for each in instruments if each.streams}
        return line

    def start(self) -> None:
        self._thread.start()

    def call(self, action: Callable[[], object]) -> None:
        """Runs it between two requests, and returns when it is done."""
        done: Future[None] = Future()
        if self._thread.is_alive():
            self._calls.put((action, done))
            self._bell_push.send(b"!")
        while self._thread.is_alive() or done.done():
            try:
                return done.result(timeout=1)
            except TimeoutError:
                continue
        raise RigError("The simulators are not running.")

    def send_frames(self) -> None:
        for line, instrument in self._next_frame_s:
            line.send_frame(instrument)

    def close(self) -> None:
        self._is_serving = False
        if self._thread.is_alive():
            self._bell_push.send(b"!")
            self._thread.join()
        for line in self._lines:
            line.close()
        for resource in (self._selector, self._bell, self._bell_push):
            resource.close()

    def _serve(self) -> None:
        while self._is_serving:
            due = [] if self._stepped else self._send_due_frames()
            due += [due_s for line in self._lines if (due_s := line.send_due()) is not None]
            for key, _ in self._selector.select(max(min(due) - time.monotonic(), 0) if due else None):
                key.data()

    def _send_due_frames(self) -> list[float]:
        for (line, instrument), due_s in self._next_frame_s.items():
            if due_s <= (clock_s := time.monotonic()):
                line.send_frame(instrument)
                missed = (clock_s - due_s) // instrument.period_s
                self._next_frame_s[line, instrument] = due_s + (missed + 1) * instrument.period_s
        return list(self._next_frame_s.values())

    def _run_calls(self) -> None:
        self._bell.recv(4096)
        while not self._calls.empty():
            action, done = self._calls.get()
            try:
                action()
            except Exception as error:  # it belongs to the caller
                done.set_exception(error)
            else:
                done.set_result(None)
