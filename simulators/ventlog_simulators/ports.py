"""Where a simulated line can be reached: a loopback socket, or a pty behind a link. Nowhere else."""

import contextlib
import ipaddress
import os
import socket
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Protocol
from urllib.parse import urlsplit

from ventlog_simulators.errors import PortUnavailable

_CHUNK_BYTES = 4096


class Connection:
    """One host's end of a line. Bytes that it does not collect are lost, as on a wire."""

    def __init__(
        self,
        descriptor: int,
        read: Callable[[int], bytes],
        write: Callable[[bytes], int],
        close: Callable[[], None],
    ) -> None:
        self.descriptor = descriptor
        self._read = read
        self._write = write
        self.close = close

    def read(self) -> bytes | None:
        """None once the host has gone."""
        try:
            return self._read(_CHUNK_BYTES) or None
        except BlockingIOError:
            return b""
        except OSError:
            return None

    def write(self, data: bytes) -> None:
        with contextlib.suppress(OSError):
            self._write(data)


class Port(Protocol):
    name: str

    def plug(self) -> Connection | socket.socket:
        """Makes the port appear. Gives its one connection, or a socket on which connections arrive."""

    def unplug(self) -> None: ...

    def close(self) -> None: ...


def accept(listener: socket.socket) -> Connection | None:
    try:
        peer, _ = listener.accept()
        peer.setblocking(False)
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    except OSError:
        return None
    return Connection(peer.fileno(), peer.recv, peer.send, peer.close)


class LoopbackPort:
    def __init__(self, name: str, host: str, number: int) -> None:
        self.name = name
        self._socket = self._bind((host, number))
        self._address = (host, self._socket.getsockname()[1])

    @classmethod
    def free(cls, planned: str) -> "LoopbackPort":
        port = cls(planned, "127.0.0.1", 0)
        port.name = f"{'tcp' if planned.startswith('tcp://') else 'socket'}://127.0.0.1:{port._address[1]}"
        return port

    def plug(self) -> socket.socket:
        try:
            self._socket.listen()
        except OSError as error:
            raise self._unavailable(error) from error
        return self._socket

    def unplug(self) -> None:
        """Connections are refused, but the number stays ours."""
        self._socket.close()
        self._socket = self._bind(self._address)

    def close(self) -> None:
        self._socket.close()

    def _bind(self, address: tuple[str, int]) -> socket.socket:
        with contextlib.ExitStack() as on_failure:
            try:
                bound = on_failure.enter_context(
                    socket.socket(socket.AF_INET6 if ":" in address[0] else socket.AF_INET)
                )
                if sys.platform != "win32":  # there it would let two programs share the port
                    bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                bound.bind(address)
            except OSError as error:
                raise self._unavailable(error) from error
            on_failure.pop_all()
        bound.setblocking(False)
        return bound

    def _unavailable(self, error: OSError) -> PortUnavailable:
        return PortUnavailable(
            f"Cannot listen on {self.name}: {error.strerror}. "
            "Stop the program that has it, such as another simulator, or give the plan another port."
        )


if sys.platform != "win32":
    import tty

    class PtyPort:
        def __init__(self, name: str) -> None:
            self.name = name
            self._link = Path(name).absolute()
            self._slave: int | None = None

        def plug(self) -> Connection:
            if _is_stale_link(self._link):
                self._link.unlink()
            master, slave = os.openpty()
            try:
                tty.setraw(slave)
                os.set_blocking(master, False)
                self._link.symlink_to(os.ttyname(slave))
            except OSError as error:
                os.close(master)
                os.close(slave)
                raise PortUnavailable(f"Cannot make the port {self.name}: {error.strerror}.") from error
            self._slave = slave  # held open, or the master would fail whenever no host has the port
            return Connection(
                master,
                lambda size: os.read(master, size),
                lambda data: os.write(master, data),
                lambda: os.close(master),
            )

        def unplug(self) -> None:
            if self._slave is not None:
                with contextlib.suppress(OSError):
                    if str(self._link.readlink()) == os.ttyname(self._slave):
                        self._link.unlink()
                os.close(self._slave)
                self._slave = None

        close = unplug


def port_for(planned: str, *, is_8n: bool) -> Port:
    """The port that the plan names if we may serve it, or else a free one. A pty has no parity bit."""
    if planned.startswith(("socket://", "tcp://")):
        parts = urlsplit(planned)
        host = "127.0.0.1" if parts.hostname == "localhost" else parts.hostname or ""
        if _is_loopback(host) and parts.port:
            return LoopbackPort(planned, host, parts.port)
    elif sys.platform != "win32" and is_8n and _is_free_path(planned):
        return PtyPort(planned)
    return LoopbackPort.free(planned)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _is_stale_link(path: Path) -> bool:
    """What a simulator that was killed leaves behind."""
    return path.is_symlink() and not path.exists() and path.readlink().is_relative_to("/dev/pts")


def _is_free_path(name: str) -> bool:
    folder = Path(os.path.realpath(Path(name).parent))
    return (
        "/" in name
        and not folder.is_relative_to("/dev")
        and (not os.path.lexists(name) or _is_stale_link(Path(name)))
        and os.access(folder, os.W_OK)
        and folder.is_dir()
    )
