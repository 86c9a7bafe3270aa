"""The ways in which a plan can name a port."""

import re
from urllib.parse import urlsplit

USB_PREFIX = "usb:"
MODBUS_TCP_PREFIX = "tcp://"


def network_address(port: str) -> tuple[str, int] | None:
    """The host and TCP port, or None for a serial port. Raises ValueError with advice."""
    if "://" not in port:
        return None
    if not port.startswith(("socket://", MODBUS_TCP_PREFIX)):
        raise ValueError(
            f"'{port}' is no kind of port that ventlog knows. Use a device such as COM3, usb:SERIAL, "
            "socket://HOST:PORT for a serial server, or tcp://HOST:PORT for Modbus TCP"
        )
    try:
        parts = urlsplit(port)
        if parts.hostname and parts.port and parts.path in ("", "/") and not parts.query:
            parts.hostname.encode("idna")
            return parts.hostname, parts.port
    except ValueError:
        pass
    example = "tcp://192.168.1.20:502" if port.startswith(MODBUS_TCP_PREFIX) else "socket://192.168.1.20:4001"
    raise ValueError(f"'{port}' needs a host and a port number from 1 to 65535, as in {example}")


def check_port(port: str) -> str:
    if not port.isprintable():
        raise ValueError("the port holds a control character. Put a name with backslashes in 'single quotes'")
    if port == USB_PREFIX:
        raise ValueError("give the adapter's serial number after the colon, as in usb:FT5XK2LM")
    network_address(port)
    # To Windows, com3 and COM3 are one port, and it can be opened only once.
    return port.upper() if re.fullmatch(r"(?i)com\d+", port) else port
