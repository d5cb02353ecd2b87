"""psspool unit: a systemd unit with the rights that the configuration needs."""

from __future__ import annotations

import argparse
import os
import re
import sys
from pathlib import Path

from psdriver.cli.console import say
from psdriver.errors import UsageError

_USUAL_CONFIG = "/etc/psspool.toml"
_RAW_SOCKETS = {
    "AmbientCapabilities": "CAP_NET_RAW",
    "CapabilityBoundingSet": "CAP_NET_RAW",
    "RestrictAddressFamilies": "AF_PACKET",
}


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser("unit", help="print a systemd unit for this installation")
    parser.add_argument("--config", metavar="FILE", help=f"the service's configuration (default: {_USUAL_CONFIG})")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from importlib import resources

    unit = resources.files("spool").joinpath("psspool.service").read_text("utf-8")
    unit = unit.replace("ExecStart=psspool", f"ExecStart={_quoted(sys.executable)} -P -m spool")
    if args.config:
        unit = unit.replace(_USUAL_CONFIG, _quoted(os.path.abspath(args.config)).replace("$", "$$"))
    try:
        is_raw = (args.config or os.path.exists(_USUAL_CONFIG)) and _uses_ethertalk(Path(args.config or _USUAL_CONFIG))
    except UsageError as error:
        if args.config:
            raise
        say(f"psspool: warning: the unit does not allow EtherTalk. {error}")
        is_raw = False
    for key, more in _RAW_SOCKETS.items() if is_raw else ():
        unit = re.sub(rf"(?m)^{key}=.*", rf"\g<0> {more}", unit)
    print(unit, end="")
    return 0


def _uses_ethertalk(path: Path) -> bool:
    from psdriver.transports.links import parse_uri
    from spool.config import read_config

    config = read_config(path)
    uris = [uri for queue in config.queues for uri in (queue.uri, queue.status, queue.chooser) if uri]
    ways = [getattr(parse_uri(uri), "via", None) for uri in uris]
    return any(way and way.kind == "ethertalk" for way in ways)


def _quoted(word: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", word).replace("%", "%%") + '"'
