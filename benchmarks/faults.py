"""Print many jobs, each with a link, a fault and options drawn from a seed, and judge the stacks of sheets.

python -m benchmarks.faults [--runs 1000] [--first 0] [--workers 8]

With `python -m tests.namespace` before it, LToUDP and EtherTalk are among the links.
"""

import argparse
import os
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.transports.conftest import set_waits
from tests.transports.stacks import LINKS, PACE, draw_trial, run_trial


def trial(seed):
    set_waits(setattr, **PACE)
    return run_trial(draw_trial(seed))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("--runs", 1000), ("--first", 0), ("--workers", 8)):
        parser.add_argument(name, type=int, default=default)
    args, counts = parser.parse_args(), {name: Counter() for name in LINKS}
    with tempfile.TemporaryDirectory() as state, ProcessPoolExecutor(args.workers) as pool:
        os.environ["XDG_STATE_HOME"] = state
        for done in pool.map(trial, range(args.first, args.first + args.runs)):
            outcome = "wrong" if done.flaw else "rejected" if done.ending == "rejected" else "exact"
            counts[done.link].update(["runs", "twice" if done.twice and not done.flaw else outcome])
            if done.flaw:
                print(done, file=sys.stderr, flush=True)
    print(
        "| Link | Runs | Exact | The sheet in flight twice | Stopped by a PostScript error | Wrong |\n"
        + "|---" * 6
        + "|"
    )
    for name, count in counts.items():
        print(
            f"| {name} | "
            + " | ".join(str(count[key]) for key in ("runs", "exact", "twice", "rejected", "wrong"))
            + " |"
        )
    return int(any(count["wrong"] for count in counts.values()))


if __name__ == "__main__":
    sys.exit(main())
