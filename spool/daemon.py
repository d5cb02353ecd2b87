"""Starts the servers and the printers' threads, and stops them in order."""

from __future__ import annotations

import asyncio
import contextlib
import ipaddress
import logging
import resource
import signal
import sqlite3
import threading
import time

from aiohttp import web

from psdriver.errors import UsageError
from spool.appletalk.server import Chooser
from spool.config import DEFAULT_HTTP, Address, Config
from spool.dispatch import Dispatcher
from spool.gate import Gate, Serve
from spool.lpd.server import lpd_protocol
from spool.monitor import Monitor
from spool.queues import Queue
from spool.spooler import Spooler
from spool.tls import Identity
from spool.web.access import Access
from spool.web.app import make_app

log = logging.getLogger(__name__)

_TIDY_SECONDS = 60
_FINISH_SECONDS = 5  # for a job that is nearly done: on a printer that confirms nothing, it would start all over
_ABANDON_SECONDS = 20  # for a printer to be left ready for the next job


def serve(config: Config, queues: dict[str, Queue]) -> None:
    """Until SIGTERM or SIGINT."""
    _allow_descriptors(2 * config.limits.connections + 256)
    with contextlib.closing(Spooler(config, queues)) as spooler:
        asyncio.run(_serve(spooler))
    log.info("stopped")


async def _serve(spooler: Spooler) -> None:
    config, loop, stopping = spooler.config, asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stopping.set)
    gate, access, closing = Gate(config), Access(config), threading.Event()
    runner = web.AppRunner(make_app(spooler, access), access_log=None, shutdown_timeout=2)
    await runner.setup()
    assert runner.server

    async with contextlib.AsyncExitStack() as stack:
        stack.push_async_callback(runner.cleanup)
        stack.push_async_callback(gate.close)
        http = await _listen_for_http(gate, runner.server, Identity(config, spooler.host_name))
        spooler.folder.publish_token(access.token, http)
        lpd = await gate.listen(config.lpd, lambda: lpd_protocol(spooler)) if config.lpd else []
        spooler.lpd_port = lpd[0].port if lpd else None
        stack.callback(asyncio.create_task(_keep_tidy(spooler)).cancel)
        if config.announce:
            stack.push_async_callback(_cancel, _announce(spooler, http))

        dispatchers = [Dispatcher(spooler, device, closing) for device in spooler.devices]
        monitors = [Monitor(spooler, device, closing) for device in spooler.devices]
        choosers = [
            Chooser(spooler, queue, queue.chooser, closing) for queue in spooler.queues.values() if queue.chooser
        ]
        for thread in (*dispatchers, *monitors, *choosers):
            thread.start()
        places = [f"http://{address}/" for address in http] + [f"lpd://{address}/" for address in lpd]
        log.info("serving %s on %s", ", ".join(queue.name for queue in spooler.queues.values()), " ".join(places))
        await stopping.wait()
        closing.set()
    await asyncio.to_thread(_stop_printing, spooler, [*dispatchers, *monitors, *choosers])


async def _listen_for_http(gate: Gate, serve: Serve, identity: Identity) -> list[Address]:
    config = gate.config
    try:
        return await gate.listen(config.http or DEFAULT_HTTP, serve, identity.context)
    except UsageError as error:
        if config.http or not config.lpd:
            raise
        log.warning("serving LPD only. %s", error)  # which is all that was asked for
        return []


def _announce(spooler: Spooler, http: list[Address]) -> asyncio.Task[None]:
    from spool.announce import announce

    if all(ipaddress.ip_address(address.host).is_loopback for address in http):
        raise UsageError("Others cannot reach a printer on loopback. To announce it, add --http 0.0.0.0:8631.")
    return asyncio.create_task(announce(spooler, http))


async def _cancel(task: asyncio.Task[None]) -> None:
    task.cancel()
    await asyncio.wait([task])


async def _keep_tidy(spooler: Spooler) -> None:
    while True:
        try:
            await asyncio.to_thread(spooler.tidy)
        except (sqlite3.Error, OSError) as error:
            log.error("cannot remove old jobs: %s", error)
        await asyncio.sleep(_TIDY_SECONDS)


def _stop_printing(spooler: Spooler, threads: list[threading.Thread]) -> None:
    """A job that is stopped keeps its place, and goes on from its first unconfirmed page at the next start."""
    for device in spooler.devices:
        device.wake.set()
        device.watched.set()
        if (turn := device.turn) and device.trouble.reasons:
            turn.stop.set()
    _join(threads, _FINISH_SECONDS)
    for device in spooler.devices:
        if turn := device.turn:
            turn.stop.set()
    _join(threads, _ABANDON_SECONDS)


def _join(threads: list[threading.Thread], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))


def _allow_descriptors(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < count:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))
