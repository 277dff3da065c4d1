"""Sections of a gateway's configuration. A route, its span and its link set share one name."""

ALL = "1-15,17-31"


def card(name: str, number: int) -> str:
    return f'[spans.{name}]\ndriver = "dahdi"\nnumber = {number}\n'


def software_span(name: str, local: int, remote: int) -> str:
    return f"""[spans.{name}]
driver = "satop"
local = "127.0.0.1:{local}"
remote = "127.0.0.1:{remote}"
crc4 = true
jitter = "100ms"
"""


def link(name: str, adjacent: int) -> str:
    return f"""[linksets.{name}]
adjacent = {adjacent}
links = [{{ slc = 0, span = "{name}", timeslot = 16 }}]
"""


def through_stp(port: int, context: int, reaches: int) -> str:
    return f"""[m3ua.stp]
role = "client"
transport = "sctp"
local = ["127.0.0.1:{port}"]
remote = ["127.0.0.1:2905"]
routing_context = {context}
reaches = [{reaches}]

"""


def dial(prefix: str, route: str) -> str:
    return f'[[dial_plan]]\nprefix = "{prefix}"\nlength = 8\nroutes = ["{route}"]\n'


def ss7_route(name: str, signalling: str, point_code: int, prefix: str) -> str:
    # An STP drops a group reset for an exchange that has not started yet, so it is repeated soon.
    timers = 'timers = { t22 = "4s" }' if signalling == "isup" else ""
    return f"""[routes.{name}]
signalling = "{signalling}"
point_code = {point_code}
{timers}
circuits = [{{ span = "{name}", timeslots = "{ALL}", cics = "{ALL}" }}]
""" + dial(prefix, name)


def r2_route(name: str, prefix: str, extra: str = "", slots: str = ALL) -> str:
    return f"""[routes.{name}]
signalling = "r2"
circuits = [{{ span = "r2", timeslots = "{slots}" }}]
area_code = "44"
{extra}
""" + dial(prefix, name)
