"""The serial ports that this PC has."""

import re
from dataclasses import dataclass

from ventlog.errors import MachineError
from ventlog_drivers.ports import USB_PREFIX


@dataclass(frozen=True)
class SerialPort:
    device: str
    description: str
    usb_id: str  # vendor:product; empty for a port that is not on USB
    serial_number: str
    for_plan: str  # by serial number where that is its alone, since a device's name can change


def list_ports() -> list[SerialPort]:
    from serial.tools.list_ports import comports

    try:
        found = sorted(comports(), key=lambda port: _in_counting_order(port.device))
    except (OSError, TypeError, ValueError) as error:  # pyserial trips over an adapter pulled as it looks
        raise MachineError(f"Cannot list the serial ports ({error}). Try again.") from error
    serial_numbers = [port.serial_number for port in found]
    return [
        SerialPort(
            port.device,
            "" if port.description == "n/a" else port.description,
            "" if port.vid is None else f"{port.vid:04X}:{port.pid or 0:04X}",
            port.serial_number or "",
            f"{USB_PREFIX}{port.serial_number}"
            if port.serial_number and serial_numbers.count(port.serial_number) == 1
            else port.device,
        )
        for port in found
    ]


def _in_counting_order(device: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), device)
