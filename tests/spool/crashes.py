"""Kills a daemon at random moments while clients submit and a fake printer prints, and then audits the paper."""

import contextlib
import http.client
import itertools
import random
import sqlite3
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from psdriver.fake.printer import FakePrinter
from tests.spool.harness import PROTOCOLS, Daemon, postscript, printed, wait_until

PAGES = 4
MOST_WAITING = 30


@dataclass
class Audit:
    kills: int = 0
    kills_while_submitting: int = 0
    kills_while_printing: int = 0
    jobs_accepted: int = 0
    jobs_lost: int = 0  # accepted, but not completed with every page printed in order
    pages_printed: int = 0
    pages_in_flight_repeated: int = 0  # printed before a kill, but not yet confirmed
    pages_wrongly_repeated: int = 0  # confirmed, or of a finished job


class Clients:
    """One for each protocol, sending until the daemon dies."""

    def __init__(self, daemon):
        self.accepted, self.sending = [], set()
        self.stop = threading.Event()
        self._daemon = daemon
        self._numbers = itertools.count()

    def send(self, protocol, chance):
        with contextlib.suppress(OSError, http.client.HTTPException):
            while not self.stop.wait(chance.uniform(0, 0.03)):
                name = f"{protocol}{next(self._numbers)}"
                # Once the printer has enough to do, jobs go to a queue where they only have to be kept.
                queue = "laser" if self._daemon.get("queues")[0]["waiting"] < MOST_WAITING else "shelf"
                self.sending.add(protocol)
                if self._daemon.send(protocol, postscript(name, PAGES), name, queue):
                    self.accepted.append((queue, name))
                self.sending.discard(protocol)
        self.sending.discard(protocol)


def unconfirmed_pages(daemon):
    """Of the job that was printing, by the store that a kill has left."""
    with contextlib.closing(sqlite3.connect(f"file:{daemon.state}/jobs.sqlite?mode=ro", uri=True)) as database:
        rows = database.execute("SELECT title, pages_confirmed FROM jobs WHERE state = 'processing'").fetchall()
    return [f"{name}-{page}" for name, confirmed in rows for page in range(confirmed + 1, PAGES + 1)]


def crash_repeatedly(folder, kills, seed):
    chance, audit, excused = random.Random(seed), Audit(kills), Counter()
    with FakePrinter(folder / "printer", interpret=False) as printer, ThreadPoolExecutor(len(PROTOCOLS)) as pool:
        config = f"""
            limits = {{ history_jobs = 1000000, waiting_jobs = 1000000 }}
            queues.laser = {{ uri = "{printer.listen()}", level = 2 }}
            queues.shelf = {{ uri = "file:{folder}/never.ps", level = 2 }}
        """
        with Daemon(folder, config) as daemon:
            assert daemon.cli("pause", "shelf")[0] == 0
            clients = Clients(daemon)
            for number in range(kills):
                clients.stop.clear()
                running = [pool.submit(clients.send, each, random.Random(chance.random())) for each in PROTOCOLS]
                try:
                    if number % 4:  # or else the kill may come while the converter starts
                        wait_until(lambda before=printer.page_count: printer.page_count > before, "a page")
                    time.sleep(chance.uniform(0, 0.4))
                    audit.kills_while_submitting += bool(clients.sending)
                finally:
                    daemon.kill()
                    clients.stop.set()
                for client in running:
                    client.result()
                in_doubt = unconfirmed_pages(daemon)
                audit.kills_while_printing += bool(in_doubt)
                excused.update(in_doubt)
                daemon.start()
            wait_until(lambda: not daemon.get("queues")[0]["waiting"], "the last job")
            jobs = {job["title"]: job for job in daemon.get("jobs")}
            shelved = {name for name, job in jobs.items() if daemon.document(job["id"]) == postscript(name, PAGES)}
    paper = printed(printer)

    def is_safe(queue, name):
        if queue == "shelf":
            return name in shelved and jobs[name]["state"] == "pending"
        pages = list(dict.fromkeys(label for label in paper if label.startswith(f"{name}-")))
        return (
            name in jobs and jobs[name]["state"] == "completed" and pages == [f"{name}-{n + 1}" for n in range(PAGES)]
        )

    repeats = Counter(paper) - Counter(set(paper))
    audit.jobs_accepted, audit.pages_printed = len(clients.accepted), len(paper)
    audit.jobs_lost = sum(not is_safe(*job) for job in clients.accepted)
    audit.pages_in_flight_repeated = (repeats & excused).total()
    audit.pages_wrongly_repeated = (repeats - excused).total()
    return audit
