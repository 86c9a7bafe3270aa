"""What a recording asks of the operating system."""

import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_ES_CONTINUOUS = 0x80000000
_ES_SYSTEM_REQUIRED = 0x00000001
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def stop_signals() -> Iterator[list[int]]:
    """Collects the signals that ask a program to end, in place of ending it."""
    caught: list[int] = []
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for name in _STOP_SIGNALS:
            number = getattr(signal, name, None)
            if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # nohup
                previous[number] = signal.signal(number, lambda number, _: caught.append(number))
    try:
        yield caught
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextmanager
def stay_awake() -> Iterator[None]:
    """Holds off idle sleep where the system allows it, and for no longer than this process lives."""
    if sys.platform == "win32":
        import ctypes

        set_state = ctypes.windll.kernel32.SetThreadExecutionState
        set_state(ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
        try:
            yield
        finally:
            set_state(ctypes.c_uint(_ES_CONTINUOUS))
    else:
        inhibit = ["systemd-inhibit", "--what=idle:sleep", "--who=ventlog", "--why=Recording a test"]
        # `cat` ends when its input closes, which the system sees to even if we are killed.
        command = [*(["caffeinate", "-i"] if sys.platform == "darwin" else inhibit), "cat"]
        holder = None
        with suppress(OSError):
            holder = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        try:
            yield
        finally:
            if holder:
                holder.terminate()
                holder.communicate()
