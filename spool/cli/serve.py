"""psspool serve."""

from __future__ import annotations

import argparse
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psdriver.errors import UsageError
from psdriver.platforms import require_unix

if TYPE_CHECKING:
    from spool.config import Config, QueueConfig


class _InOrder(argparse.Action):
    """Keeps --queue and the flags that name its printer in the order in which they were given."""

    def __call__(self, _: argparse.ArgumentParser, namespace: argparse.Namespace, value: Any, *__: Any) -> None:
        namespace.queues = [*namespace.queues, (self.dest, value)]


def add_parsers(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser(
        "serve",
        help="run the spooler",
        description="Run the spooler until SIGTERM or Ctrl-C. Flags override the configuration.",
        epilog="Example: psspool serve --queue laser=serial:/dev/ttyUSB0 --printer laserwriter-plus "
        "--http 0.0.0.0:8631 --announce",
    )
    add = parser.add_argument
    add("--config", metavar="FILE", type=Path, help="a TOML file of settings and queues")
    add("--state", metavar="DIR", type=Path, help="where jobs are kept (default: ~/.local/state/psspool)")
    add("--queue", metavar="NAME=URI", action=_InOrder, help="a queue and its printer's address; may be repeated")
    add("--printer", metavar="NAME", action=_InOrder, help="the built-in profile for the --queue before it")
    add("--ppd", metavar="FILE", action=_InOrder, help="the PPD file for the --queue before it")
    add("--level", metavar="1|2|3", type=int, action=_InOrder, help="a generic printer for the --queue before it")
    add("--chooser", metavar="URI", action=_InOrder, help="the pap: address at which Macs find the --queue before it")
    add("--http", metavar="HOST:PORT", help="serve IPP, the web page and these commands (default: 127.0.0.1:8631)")
    add("--lpd", metavar="HOST:PORT", help="serve LPD as well")
    add("--allow", metavar="NETWORK", action="append", help="admit only these networks (default: the private ones)")
    add("--announce", action="store_true", help="let phones and laptops find the queues by DNS-SD")
    add("--certificate", metavar="FILE", type=Path, help="for https and ipps, as PEM (default: a self-signed one)")
    add("--key", metavar="FILE", type=Path, help="the certificate's key, unless it is in the same file")
    add("--check", action="store_true", help="check the settings, list the queues and exit")
    parser.set_defaults(run=_serve, queues=[])


def _serve(args: argparse.Namespace) -> int:
    require_unix("the spooler", "run it on another computer, and reach it with --server")
    from spool.daemon import serve
    from spool.logs import log_to_standard_error
    from spool.queues import make_queues
    from spool.tls import load_certificate

    config = _configuration(args)
    try:
        queues = make_queues(config.queues)
    except UsageError as error:
        raise UsageError(f"{args.config}: {error}" if args.config and not args.queues else str(error)) from None
    if config.certificate:
        load_certificate(config.certificate, config.key)
    if args.check:
        for queue in queues.values():
            printer = "asks the printer" if queue.asks_printer else queue.printer.name
            print(f"{queue.name}: {queue.description}, {printer}, {queue.shown_uri}")
        return 0
    log_to_standard_error()
    serve(config, queues)
    return 0


def _configuration(args: argparse.Namespace) -> Config:
    from spool.config import Config, parse_address, parse_network, read_config

    config = read_config(args.config) if args.config else Config()
    queues = _queues(args.queues)
    replaced = {queue.name.lower() for queue in queues}
    config = replace(
        config,
        state=args.state or config.state,
        http=parse_address(args.http) if args.http else config.http,
        lpd=parse_address(args.lpd) if args.lpd else config.lpd,
        allow=tuple(map(parse_network, args.allow)) if args.allow else config.allow,
        announce=args.announce or config.announce,
        certificate=args.certificate or config.certificate,
        key=args.key or (None if args.certificate else config.key),
        queues=(*(queue for queue in config.queues if queue.name.lower() not in replaced), *queues),
    )
    if config.key and not config.certificate:
        raise UsageError("A key is given without its certificate. Name both, or neither for a self-signed one.")
    if not config.queues:
        where = f"a [queues.NAME] table to {args.config}" if args.config else "--queue NAME=URI or --config FILE"
        raise UsageError(f"There is no queue. Add {where}.")
    return config


def _queues(flags: list[tuple[str, Any]]) -> list[QueueConfig]:
    """A printer that is named before the first queue is that of every queue that names none."""
    from spool.config import QueueConfig, check_queue_name

    queues: list[QueueConfig] = []
    common: dict[str, Any] = {}
    for flag, value in flags:
        if flag == "queue":
            name, _, uri = value.partition("=")
            if not uri or ":" in name:
                raise UsageError(f"--queue cannot be {value!r}. Write it as --queue laser=socket://HOST:9100.")
            queues.append(QueueConfig(name=check_queue_name(name), uri=uri))
        elif flag == "chooser":
            if not queues:
                raise UsageError("--chooser comes after its --queue. In a file, put it in the queue's table.")
            queues[-1] = replace(queues[-1], chooser=value)
        else:
            (queues[-1].options if queues else common)[flag] = os.path.abspath(value) if flag == "ppd" else value
    if common and not queues:
        raise UsageError(f"--{next(iter(common))} belongs to a --queue. In a file, put it in the queue's table.")
    return [replace(queue, options=queue.options or common) for queue in queues]
