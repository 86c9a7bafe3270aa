"""Raw bytes, for people to read."""

from ventlog.store.records import Frame
from ventlog.text import printable

_CONTROLS = {0: "NUL", 2: "STX", 3: "ETX", 6: "ACK", 9: "TAB", 10: "LF", 13: "CR", 21: "NAK", 27: "ESC"}
_LEAST_PRINTING = 0.5
_MOST_ODD = 0.1


def _is_text(data: bytes) -> bool:
    printing = sum(32 <= byte < 127 for byte in data)
    odd = len(data) - printing - sum(byte in _CONTROLS for byte in data)
    return printing >= _LEAST_PRINTING * len(data) and odd <= _MOST_ODD * len(data)


def readable(data: bytes, asked: bytes = b"") -> str:
    """On one line, with nothing left out: `<STX> AKON K0<ETX>` for text, and `01 03 00 64` for the rest.

    The reply to a request that was not text is not text either, whatever it happens to look like.
    """
    if not (_is_text(data) and _is_text(asked)):
        return data.hex(" ").upper()
    return "".join(
        chr(byte) if 32 <= byte < 127 and byte != ord("<") else f"<{_CONTROLS.get(byte, f'{byte:02X}')}>"
        for byte in data
    )


def frame_lines(frame: Frame) -> list[str]:
    """What was sent, what came back, and why that gave no reading if it gave none."""
    lines = [f"sent      {readable(frame.sent)}"] if frame.sent else []
    lines.append(f"received  {readable(frame.received, frame.sent) or '(nothing)'}")
    return [*lines, f"note      {printable(frame.problem)}"] if frame.problem else lines
