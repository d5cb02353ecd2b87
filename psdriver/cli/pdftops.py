"""psdriver-pdftops: psdriver behind the flags and exit codes of Poppler's pdftops."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from contextlib import closing

from psdriver.cli.console import run_command, say
from psdriver.cli.pdftops_flags import CANNOT_READ, CANNOT_WRITE, OTHER_ERROR, CommandLine, Failure, parse, usage
from psdriver.errors import PsdriverError
from psdriver.messages import describe

_PROGRAM = "psdriver-pdftops"


def main(argv: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if argv is None else argv

    def command() -> int:
        is_quiet = False
        try:
            line = parse(arguments)
            is_quiet = "-q" in line.flags
            return _run(line)
        except Exception as error:
            if isinstance(error, BrokenPipeError) or os.environ.get("PSDRIVER_DEBUG"):
                raise
            if not is_quiet:
                say(f"{_PROGRAM}: {describe(error)}")
            return error.exit_status if isinstance(error, Failure) else OTHER_ERROR

    return run_command(_PROGRAM, command)


def _run(line: CommandLine) -> int:
    if "-v" in line.flags or "-h" in line.flags or not line.files:
        from importlib.metadata import version

        print(f"{_PROGRAM} version {version('psdriver')}", file=sys.stderr)
        if "-v" not in line.flags:
            print(usage(), file=sys.stderr)
        return 0 if "-v" in line.flags or "-h" in line.flags else CANNOT_READ
    if len(line.files) > 2:
        raise Failure(f"{line.files[2]} is one file too many; give a PDF and at most one output", CANNOT_READ)
    from psdriver.api import whole_or_nothing
    from psdriver.cli.pdftops_job import open_pdftops_job

    output = _output_name(line)
    with closing(open_pdftops_job(line)) as job:
        try:
            with whole_or_nothing(sys.stdout.buffer if output == "-" else output) as file:
                file.writelines(part.data for part in job.parts())
        except PsdriverError as error:
            raise Failure(str(error), CANNOT_WRITE if isinstance(error.__cause__, OSError) else OTHER_ERROR) from None
    for warning in () if "-q" in line.flags else job.report.warnings:
        say(f"warning: {warning}")
    return 0


def _output_name(line: CommandLine) -> str:
    source, *named = line.files
    if not named and source == "-":
        raise Failure("name an output file, or - for standard output, when the PDF is standard input", OTHER_ERROR)
    stem = source[:-4] if source.lower().endswith(".pdf") else source
    output = named[0] if named else stem + (".eps" if "-eps" in line.flags else ".ps")
    if "-" not in (source, output) and all(map(os.path.isfile, (source, output))) and os.path.samefile(source, output):
        raise Failure(f"{output} is the input, and would be overwritten; name another output", CANNOT_WRITE)
    return output
