import sys


def command() -> None:
    """List this PC's serial ports, and what to write in a plan for each.

    A port named as usb:SERIAL is found again even when the adapter comes back under another name.

    Example: ventlog ports
    """
    from ventlog.probing import list_ports
    from ventlog.probing.printing import aligned

    ports = list_ports()
    if not ports:
        print("This PC has no serial ports. Plug in the adapter, or install its driver.", file=sys.stderr)
        return
    rows = [(port.device, port.usb_id, f'port = "{port.for_plan}"', port.description) for port in ports]
    print("\n".join(aligned([("Port", "USB id", "In a plan", "Description"), *rows])))
