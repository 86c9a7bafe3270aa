"""One port and the instruments on it. This is the recovery loop that every driver shares."""

import threading
import time
from collections.abc import Sequence
from typing import Any

from ventlog.clock import SECOND_MS
from ventlog.recorder.buffer import Buffer
from ventlog.recorder.gas import Gas
from ventlog.recorder.instrument import Instrument
from ventlog.recorder.journal import Journal
from ventlog.recorder.timeline import Timeline
from ventlog.recorder.valves import CLOSED, OPEN_FOR_S, TRIES, ValveBank
from ventlog.recorder.wiring import Wiring
from ventlog.store.records import Frame
from ventlog_drivers.base import Driver, LinkLost, NoReply, PollError, Refused
from ventlog_drivers.link import Link, open_link

# The problem of a frame that was never meant to give a reading.
HANDSHAKE = "handshake"
VALVES = "valves open:"  # and then their names

_LONGEST_NAP_MS = 250
_LONGEST_NAP_WITH_VALVES_MS = 50
_REOPEN_MS = 500
_REOPEN_SILENT_MS = 10_000
_SILENT_STREAM_POLLS = 5
_SHORTEST_STREAM_PERIOD_MS = 500
# A dead unit on a shared bus gets a twentieth of the time that the others could have used.
_DEAD_UNIT_SHARE = 20
_LONGEST_BACK_OFF_MS = 30_000


class Port:
    def __init__(
        self, wirings: Sequence[Wiring], timeline: Timeline, buffer: Buffer, journal: Journal, gas: Gas
    ) -> None:
        self.wirings = wirings
        self._timeline = timeline
        self._buffer = buffer
        now_ms = timeline.now_ms()
        self._instruments = [Instrument(wiring, journal, gas, now_ms) for wiring in wirings]
        self._valved = [(each, each.valves) for each in self._instruments if each.valves]
        self._stepped_ms: int | None = None
        self._link: Link | None = None
        self._open_tried_ms = now_ms - _REOPEN_MS
        self._down_because = ""
        self._sleeps_seen = 0
        self.thread: threading.Thread | None = None
        self._stopping = False

    def start(self, after: Sequence["Port"] = ()) -> None:
        """Polls in a thread of its own, once the ports that it replaces have let go."""
        self._stopping = False
        self.thread = threading.Thread(target=self._run, args=[list(after)], daemon=True)
        self.thread.start()

    def stop(self) -> None:
        """A poll that is under way finishes first."""
        self._stopping = True
        if self.thread is None:
            self._finish()

    def alarms(self) -> list[str]:
        return [objection.message for each in self._instruments for objection in each.objections]

    def _run(self, after: list["Port"]) -> None:
        while after:
            if thread := after.pop().thread:
                thread.join()
        nap_ms = _LONGEST_NAP_WITH_VALVES_MS if self._valved else _LONGEST_NAP_MS
        while not self._stopping:
            self._tend_valves()
            now_ms = self._timeline.now_ms()
            instrument = self._next()
            if instrument.due_ms <= now_ms or (instrument.streams and instrument.driver):
                self._take_turn(instrument, now_ms)
            else:
                # Of Python's waits, only this one is finer than 16 ms on Windows.
                time.sleep(min(instrument.due_ms - now_ms, nap_ms) / SECOND_MS)
        self._finish()

    def step(self) -> None:
        """An instrument that talks unasked is heard once for each move of the clock."""
        self._tend_valves()
        now_ms = self._timeline.now_ms()
        has_moved, self._stepped_ms = now_ms != self._stepped_ms, now_ms
        for instrument in self._instruments:
            if instrument.streams and not instrument.driver:
                try:
                    self._connect(instrument)  # what it sent before this was heard by nobody
                except Exception as error:
                    self._recover(instrument, error, now_ms)
            elif has_moved if instrument.streams else instrument.due_ms <= now_ms:
                self._take_turn(instrument, now_ms)

    def _finish(self) -> None:
        for instrument, bank in self._valved:
            for _ in range(TRIES):
                if bank.may_be_open:
                    self._switch(instrument, bank, CLOSED)
        self._close()

    def _tend_valves(self) -> None:
        for instrument, bank in self._valved:
            if not bank.is_due(now_ms := self._timeline.now_ms()):
                continue
            wanted = bank.wanted
            if instrument.is_lost and wanted:  # it might open them, and we would never know
                bank.failed(f"{instrument.name} is not answering.", now_ms)
            elif not instrument.is_lost or (
                bank.may_be_open and not self._must_wait_for_room(instrument, now_ms)
            ):
                self._switch(instrument, bank, wanted)

    def _switch(self, instrument: Instrument, bank: ValveBank, wanted: frozenset[str]) -> None:
        purpose = " ".join([VALVES, *sorted(wanted)])
        try:
            driver = instrument.driver or self._connect(instrument)
        except Exception as error:
            bank.failed(str(error), self._timeline.now_ms())
            self._recover(instrument, error, self._timeline.now_ms())
            return
        asked_ms = self._timeline.now_ms()
        try:
            driver.set_valves(wanted, OPEN_FOR_S)
        except Exception as error:
            self._keep(instrument, asked_ms, f"{purpose}; failed: {error}")
            is_refusal = isinstance(error, Refused)  # nothing moved, and its readings are still good
            bank.failed(str(error), self._timeline.now_ms(), CLOSED if is_refusal else wanted)
            if not is_refusal:
                self._recover(instrument, error, asked_ms)
        else:
            bank.switched(wanted, asked_ms)
            self._keep(instrument, asked_ms, purpose)

    def _recover(self, instrument: Instrument, error: Exception, started_ms: int) -> None:
        if isinstance(error, PollError):
            self._missed(instrument, error, started_ms)
        elif isinstance(error, LinkLost):
            self._lose_link(instrument, str(error))
        else:  # a fault in one driver must not end the recording
            self._lose_link(instrument, f"The {instrument.settings.driver} driver failed: {error!r}.")

    def _next(self) -> Instrument:
        if len(self._instruments) == 1:
            return self._instruments[0]
        # Those that answer go first; but on a crowded bus one that missed must still get its turn.
        return min(self._instruments, key=lambda i: i.due_ms + (i.poll_ms // 2 if i.misses else 0))

    def _take_turn(self, instrument: Instrument, now_ms: int) -> None:
        # Every poll is due at a whole number of periods from the start, so lateness never adds up.
        instrument.due_ms = (
            now_ms + instrument.poll_ms - (now_ms - self._timeline.start_ms) % instrument.poll_ms
        )
        if self._must_wait_for_room(instrument, now_ms):
            return
        if self._link and self._needs_reopening(instrument, now_ms):
            self._close()
        try:
            self._poll(instrument, instrument.driver or self._connect(instrument))
        except Exception as error:
            self._recover(instrument, error, now_ms)

    def _must_wait_for_room(self, instrument: Instrument, now_ms: int) -> bool:
        """Whether waiting on this dead unit would make a live one on the same bus late."""
        if not instrument.is_lost or self._link is None:
            return False
        live = [other for other in self._instruments if not other.is_lost]
        if not live or now_ms + instrument.miss_took_ms <= min(other.due_ms for other in live):
            return False
        back_off_ms = min(_DEAD_UNIT_SHARE * instrument.miss_took_ms, _LONGEST_BACK_OFF_MS)
        return now_ms - instrument.tried_ms < back_off_ms

    def _needs_reopening(self, instrument: Instrument, now_ms: int) -> bool:
        if len(self._timeline.sleeps) != self._sleeps_seen:
            return True  # what queued up meanwhile would be stamped as new
        # A socket whose far end lost power, or an adapter that has hung, gives silence and no error.
        return (
            instrument.is_lost
            and now_ms - self._open_tried_ms >= _REOPEN_SILENT_MS + 2 * instrument.miss_took_ms
            and all(other.is_lost and other.is_silent for other in self._instruments)
        )

    def _connect(self, instrument: Instrument) -> Driver[Any]:
        if self._link is None:
            now_ms = self._timeline.now_ms()
            if self._down_because and now_ms - self._open_tried_ms < _REOPEN_MS:
                raise LinkLost(self._down_because)
            self._open_tried_ms, self._sleeps_seen = now_ms, len(self._timeline.sleeps)
            self._link = open_link(instrument.settings)
            self._down_because = ""
        instrument.driver = instrument.driver_type(instrument.settings, self._link)
        instrument.tried_ms = self._timeline.now_ms()
        if instrument.valves:
            instrument.valves.reconnected()
        self._shake_hands(instrument, instrument.driver)
        return instrument.driver

    def _shake_hands(self, instrument: Instrument, driver: Driver[Any]) -> None:
        time_ms = self._timeline.now_ms()
        instrument.identify(driver.handshake())
        sent, received = driver.link.take_traffic()
        if sent or received:
            self._buffer.add_poll(Frame(time_ms, instrument.name, sent, received, HANDSHAKE))

    def _poll(self, instrument: Instrument, driver: Driver[Any]) -> None:
        asked_ms = self._timeline.now_ms()
        values = driver.poll()
        answered_ms = self._timeline.now_ms()
        if len(self._timeline.sleeps) != self._sleeps_seen:
            raise PollError("the PC slept during this poll, so the time of the reply is unknown")
        # A poll that outlasts its timeout spent the time getting back in step, and read the value last.
        is_prompt = not driver.streams and answered_ms - asked_ms <= instrument.timeout_ms
        time_ms = asked_ms if is_prompt else answered_ms
        frame = Frame(time_ms, instrument.name, *driver.link.take_traffic())
        if instrument.needs_handshake:
            try:
                self._shake_hands(instrument, driver)
            except Exception:
                self._buffer.add_poll(frame._replace(problem="the handshake after this reply failed"))
                raise
        self._buffer.add_poll(frame, instrument.answered(time_ms, values))

    def _missed(self, instrument: Instrument, error: PollError, started_ms: int) -> None:
        now_ms, cause = self._timeline.now_ms(), str(error)
        is_silent, stream_died = isinstance(error, NoReply), False
        if is_silent and instrument.streams:
            # A stream keeps its own rate, which may be slower than the plan's.
            period_ms = max(instrument.poll_ms, _SHORTEST_STREAM_PERIOD_MS)
            if (silent_ms := now_ms - instrument.tried_ms) < _SILENT_STREAM_POLLS * period_ms:
                return
            cause, stream_died = f"no frame for {silent_ms / SECOND_MS:.1f} s", True
        self._keep(instrument, now_ms, cause)
        instrument.is_silent, instrument.miss_took_ms = is_silent, now_ms - started_ms
        advice = "Check its power, cable, address and baud rate." if is_silent else ""
        instrument.missed(now_ms, f"{cause}. {advice}".strip(), for_good=stream_died)

    def _lose_link(self, instrument: Instrument, cause: str) -> None:
        now_ms = self._timeline.now_ms()
        self._keep(instrument, now_ms, cause)
        self._close()
        self._down_because = cause
        for each in self._instruments:
            each.miss_took_ms = 0
            each.missed(now_ms, cause, for_good=True)

    def _keep(self, instrument: Instrument, time_ms: int, problem: str) -> None:
        sent, received = self._link.take_traffic() if self._link else (b"", b"")
        self._buffer.add_poll(Frame(time_ms, instrument.name, sent, received, problem))

    def _close(self) -> None:
        if self._link:
            self._link.close()
        self._link = None
        for instrument in self._instruments:
            instrument.driver = None
