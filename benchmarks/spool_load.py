"""50 clients fill a paused queue, which then prints: python -m benchmarks.spool_load [--jobs N]

Costs are compared between two daemons, one with a tenth as many jobs waiting as the other. They are asked in turn,
so that other work on the machine weighs on both alike.
"""

import argparse
import os
import re
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from psdriver.protocols.ipp_codes import Operation
from tests.spool.harness import PROTOCOLS, Daemon, labels, postscript, wait_until

CLIENTS = 50
ROUNDS = 100
MOST_RATIO = 1.5
MOST_IDLE_MEGABYTES = 80
CONFIG = 'limits.history_jobs = 1000000\nqueues.laser = {{ uri = "file:{}/out.ps?append", level = 2 }}'


def fill(daemon, count):
    """Gives the names of the jobs that were accepted."""

    def submit(number):
        name = f"job{number}"
        return name if daemon.send(PROTOCOLS[number % len(PROTOCOLS)], postscript(name), name) else None

    assert daemon.cli("pause")[0] == 0
    with ThreadPoolExecutor(CLIENTS) as pool:
        return list(filter(None, pool.map(submit, range(count))))


def submit_and_cancel(daemon):
    """Only the submission is timed, and the queue keeps its length."""
    document, start = postscript("probe"), time.perf_counter()
    job_id = daemon.submit(document)
    seconds = time.perf_counter() - start
    daemon.post(f"jobs/{job_id}/cancel")
    return seconds


def timed(request):
    def run(daemon):
        start = time.perf_counter()
        request(daemon)
        return time.perf_counter() - start

    return run


REQUESTS = {
    "list 100 jobs, JSON": timed(lambda daemon: daemon.get("jobs?limit=100")),
    "list 100 jobs, IPP": timed(lambda daemon: daemon.ipp(Operation.GET_JOBS, limit=100)),
    "lpq": timed(lambda daemon: daemon.lpd(b"\3laser\n")),
    "the web page": timed(lambda daemon: daemon.http("GET", "/")),
    "submit a job": submit_and_cancel,
}


def megabytes(daemon):
    wait_until(lambda: not daemon.children(), "the converter to leave")
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{daemon.process.pid}/status").read_text())[1]) / 1024


def compare(short, long):
    ratios = []
    for name, request in REQUESTS.items():
        pairs = [(request(short), request(long)) for _ in range(ROUNDS)]
        few, many = (statistics.median(times) * 1000 for times in zip(*pairs))
        ratios.append(many / few)
        print(f"{name:22}{few:7.1f} ms{many:7.1f} ms   ratio {ratios[-1]:.2f}", flush=True)
    return max(ratios)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=5000)
    count = parser.parse_args().jobs
    with (
        tempfile.TemporaryDirectory() as first,
        tempfile.TemporaryDirectory() as second,
        Daemon(first, CONFIG.format(first)) as short,
        Daemon(second, CONFIG.format(second)) as long,
    ):
        print(f"idle at the start: {megabytes(long):.0f} MB")
        fill(short, count // 10)
        start = time.monotonic()
        accepted = fill(long, count)
        print(f"{CLIENTS} clients: {len(accepted)} of {count} jobs accepted in {time.monotonic() - start:.1f} s")
        print(f"{'median, with waiting':22}{count // 10:10}{count:10}")
        ratio = compare(short, long)

        start = time.monotonic()
        long.cli("resume")
        while long.get("queues")[0]["waiting"]:
            time.sleep(0.5)
        paper = labels(Path(second, "out.ps").read_bytes())
        is_whole = len(accepted) == count and sorted(paper) == sorted(f"{name}-1" for name in accepted)
        print(f"{len(paper)} printed in {time.monotonic() - start:.0f} s, {'each' if is_whole else 'NOT each'} once")
        idle = megabytes(long)
        print(f"idle at the end: {idle:.0f} MB; load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    return not is_whole or ratio > MOST_RATIO or idle > MOST_IDLE_MEGABYTES


if __name__ == "__main__":
    raise SystemExit(main())
