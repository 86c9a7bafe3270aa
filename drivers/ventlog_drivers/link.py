"""An open port: bytes out, bytes in, and a faithful record of both."""

import contextlib
import errno
import os
import select
import socket
import sys
import threading
import time
from abc import ABC, abstractmethod

import serial

from ventlog_drivers.base import LinkLost, Settings
from ventlog_drivers.ports import USB_PREFIX, network_address

if sys.platform == "win32":
    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _PORT_ERRORS = (OSError, termios.error)

_OPENING_ERRORS: tuple[type[Exception], ...] = (*_PORT_ERRORS, ValueError, OverflowError)
_CHUNK_BYTES = 4096
# Far more than a serial line carries in one poll; it keeps a flooding socket from filling the disk.
_MOST_KEPT_BYTES = 65_536
_CONNECT_S = 3.0
_WRITE_S = 2.0
_READ_SLICE_S = 0.05
_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}


class Link(ABC):
    """Shared by the instruments on one port, and used from one thread."""

    def __init__(self, port: str) -> None:
        self.port = port
        self._sent = bytearray()
        self._received = bytearray()
        self._unread = b""
        self._last_heard_s = 0.0

    def send(self, data: bytes, *, after_quiet_s: float = 0.0) -> bytes:
        """Writes, but no sooner than `after_quiet_s` after the last byte. Returns what had come unasked."""
        unasked = self._drain()
        if after_quiet_s and (wait_s := self._last_heard_s + after_quiet_s - time.monotonic()) > 0:
            time.sleep(wait_s)
            unasked += self._drain()
        try:
            self._write(data)
        except _PORT_ERRORS as error:
            raise self._lost(error) from error
        self._sent += data
        return unasked

    def _drain(self) -> bytes:
        unasked = b""
        while len(unasked) < _MOST_KEPT_BYTES and (data := self.receive(0)):
            unasked += data
        return unasked

    def receive(self, timeout_s: float) -> bytes:
        """Returns as soon as there are any bytes, or with none when the time is up."""
        if self._unread:
            data, self._unread = self._unread, b""
        else:
            try:
                data = self._read(max(timeout_s, 0.0))
            except _PORT_ERRORS as error:
                raise self._lost(error) from error
        if data:
            self._last_heard_s = time.monotonic()
            if len(self._received) < _MOST_KEPT_BYTES:
                self._received += data
        return data

    def unread(self, data: bytes) -> None:
        """Hands back the end of the last `receive`, so that it goes on record with the next poll."""
        self._unread = data
        if data and self._received.endswith(data):
            del self._received[-len(data) :]

    def keep_alive(self, heartbeat: bytes, after_s: float) -> None:  # noqa: B027
        """From now on, sends `heartbeat` whenever nothing has been sent for so long.

        Only a real port does this, and these bytes are not put on record.
        """

    def take_traffic(self) -> tuple[bytes, bytes]:
        """All that was sent and all that was received since the last call."""
        traffic = bytes(self._sent), bytes(self._received)
        self._sent.clear()
        self._received.clear()
        return traffic

    def close(self) -> None:
        """Never raises: a port that has gone is closed enough."""
        with contextlib.suppress(*_PORT_ERRORS):
            self._close()

    def _lost(self, error: Exception) -> LinkLost:
        return LinkLost(f"Lost {self.port}: {_reason(error)}. Check its cable, adapter and power.")

    @abstractmethod
    def _read(self, timeout_s: float) -> bytes: ...

    @abstractmethod
    def _write(self, data: bytes) -> None: ...

    @abstractmethod
    def _close(self) -> None: ...


class _PortLink(Link):
    """A real port. A heartbeat has a thread of its own, since it must go on between polls."""

    def __init__(self, port: str) -> None:
        super().__init__(port)
        self._writing = threading.Lock()
        self._written_s = time.monotonic()
        self._heart: threading.Thread | None = None
        self._closed = threading.Event()

    def keep_alive(self, heartbeat: bytes, after_s: float) -> None:
        if self._heart is None:
            self._heart = threading.Thread(target=self._beat, args=(heartbeat, after_s), daemon=True)
            self._heart.start()

    def _beat(self, heartbeat: bytes, after_s: float) -> None:
        with contextlib.suppress(*_PORT_ERRORS):  # the next poll will find that the port has gone
            while not self._closed.wait(self._written_s + after_s - time.monotonic()):
                if time.monotonic() >= self._written_s + after_s:
                    self._write(heartbeat)

    def close(self) -> None:
        self._closed.set()
        if self._heart:
            self._heart.join()
        super().close()

    def _write(self, data: bytes) -> None:
        with self._writing:
            self._written_s = time.monotonic()
            self._put(data)

    @abstractmethod
    def _put(self, data: bytes) -> None: ...


class SocketLink(_PortLink):
    """A plain socket, since pyserial's reads a byte at a time and sleeps on closing."""

    def __init__(self, port: str, address: tuple[str, int]) -> None:
        super().__init__(port)
        self._socket = socket.create_connection(address, _CONNECT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        self._socket.setblocking(False)

    def _read(self, timeout_s: float) -> bytes:
        if self._socket.fileno() < 0:
            raise ConnectionError("the port is closed")
        if not select.select([self._socket], [], [], timeout_s)[0]:
            return b""
        if data := self._socket.recv(_CHUNK_BYTES):
            return data
        raise ConnectionError("the other end closed the connection")

    def _put(self, data: bytes) -> None:
        self._socket.sendall(data)

    def _close(self) -> None:
        self._socket.close()


class SerialLink(_PortLink):
    """Waits in short slices, because changing a port's timeout sets up the whole port again."""

    def __init__(self, settings: Settings, device: str) -> None:
        super().__init__(settings.port)
        self._serial = serial.Serial(
            device,
            baudrate=settings.baud,
            bytesize=settings.data_bits,
            parity=_PARITIES[settings.parity],
            stopbits=settings.stop_bits,
            timeout=_READ_SLICE_S,
            write_timeout=_WRITE_S,
            exclusive=True,
        )

    def _read(self, timeout_s: float) -> bytes:
        deadline_s = time.monotonic() + timeout_s
        while not (waiting := self._serial.in_waiting):
            if time.monotonic() >= deadline_s:
                return b""
            if first := self._serial.read(1):
                return first + self._serial.read(self._serial.in_waiting)
        return self._serial.read(waiting)

    def _put(self, data: bytes) -> None:
        self._serial.write(data)

    def _close(self) -> None:
        self._serial.close()


class _PosixSerialLink(SerialLink):
    """Sleeps on the descriptor itself, which costs a fraction of pyserial's read."""

    def _read(self, timeout_s: float) -> bytes:
        descriptor = self._serial.fileno()
        if not select.select([descriptor], [], [], timeout_s)[0]:
            return b""
        if data := os.read(descriptor, _CHUNK_BYTES):
            return data
        raise ConnectionError("the device has gone, or another program is reading it")

    def _put(self, data: bytes) -> None:
        if os.write(self._serial.fileno(), data) < len(data):
            raise ConnectionError("the port takes no more bytes")


def open_link(settings: Settings) -> Link:
    port = settings.port
    if address := network_address(port):
        try:
            return SocketLink(port, address)
        except OSError as error:
            raise LinkLost(
                f"Cannot connect to {port}: {_reason(error)}. Check the address, the network cable, "
                "and that no other program is connected to it."
            ) from error
    device = _usb_device(port.removeprefix(USB_PREFIX).strip()) if port.startswith(USB_PREFIX) else port
    try:
        return (SerialLink if sys.platform == "win32" else _PosixSerialLink)(settings, device)
    except _OPENING_ERRORS as error:
        raise LinkLost(f"Cannot open {port}: {_advice(error)}") from error


def _usb_device(serial_number: str) -> str:
    """Looked up on every open, since an adapter can come back under another name."""
    from serial.tools.list_ports import comports

    try:
        adapters = [port for port in comports() if port.serial_number]
    except (OSError, TypeError, ValueError) as error:  # pyserial trips over an adapter pulled as it looks
        raise LinkLost(f"Cannot list the USB adapters: {_reason(error)}.") from error
    devices = sorted(port.device for port in adapters if port.serial_number == serial_number)
    if len(devices) == 1:
        return devices[0]
    if devices:
        raise LinkLost(
            f"{' and '.join(devices)} share the USB serial number {serial_number}. "
            "Name the port by its device in the plan."
        )
    present = ", ".join(f"{USB_PREFIX}{port.serial_number} ({port.device})" for port in adapters)
    raise LinkLost(
        f"No USB adapter has the serial number {serial_number}. Plug it in. Now present: {present or 'none'}."
    )


def _advice(error: Exception) -> str:
    # On Windows pyserial gives only the text of the system's error.
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return "there is no such port. Plug in the adapter, or correct `port` in the plan."
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return "another program is using it. Close that program."
    if number == errno.EACCES:
        return "no permission. Add your user to the port's group (often dialout) and log in again."
    return f"{_reason(error)}. Check that it is a serial port, and its baud, data_bits and parity."


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or (error.args[-1] if error.args else error)).rstrip(".")
