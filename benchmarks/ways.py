"""What it takes the host to plan the first page of each file for a link, against planning it without one.

python -m benchmarks.ways FILE...
"""

import argparse
import json
import statistics
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.timing import PSDRIVER, run

SETUPS = {
    "no link": "--printer laserwriter-plus",
    "9600 baud": "--printer laserwriter-plus --link 9600",
    "LocalTalk": "--printer laserwriter-iig --link 200000 --binary",
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    args = parser.parse_args()
    base = None
    for name, options in SETUPS.items():
        runs, ways = [], Counter()
        with tempfile.TemporaryDirectory() as scratch:
            job, report = Path(scratch, "job.ps"), Path(scratch, "report.json")
            for file in args.files:
                result = run(
                    [PSDRIVER, "convert", file, "-o", job, "--pages", "1", "--report", report, *options.split()]
                )
                if result.status:
                    parser.exit(1, f"{file} cannot be converted\n")
                runs.append(result)
                ways[json.loads(report.read_text())["pages"][0]["way"]] += 1
        seconds, megabytes = ([run[column] for run in runs] for column in (0, 1))
        mean = statistics.geometric_mean(seconds)
        base = base or mean
        print(
            f"{name:10} {mean:.2f} s, ratio {mean / base:.2f}, {sum(value < 1 for value in seconds)} of {len(runs)} "
            f"under 1 s, most {max(seconds):.1f} s; {statistics.geometric_mean(megabytes):.0f} MB, "
            f"most {max(megabytes):.0f} MB; {dict(ways)}"
        )


if __name__ == "__main__":
    main()
