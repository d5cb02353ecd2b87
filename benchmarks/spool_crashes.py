"""kill -9 the spooler at random moments: python -m benchmarks.spool_crashes [--kills N] [--seed N]"""

import argparse
import tempfile
from dataclasses import asdict
from pathlib import Path

from tests.spool.crashes import crash_repeatedly


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        audit = crash_repeatedly(Path(folder), args.kills, args.seed)
    for name, count in asdict(audit).items():
        print(f"{name.replace('_', ' '):28}{count:7,}")
    return bool(audit.jobs_lost or audit.pages_wrongly_repeated)


if __name__ == "__main__":
    raise SystemExit(main())
