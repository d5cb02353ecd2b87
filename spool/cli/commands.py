"""The commands that talk to a running spooler."""

from __future__ import annotations

import argparse
import contextlib
import getpass
import json
import os
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import quote

from psdriver.cli.console import counted, duration, say
from psdriver.cli.job_options import add_job_options, given_options
from psdriver.errors import DocumentError, PrinterError, PsdriverError, UsageError
from psdriver.messages import one_line
from psdriver.options import JobOptions, flag_of
from spool.cli.client import DEFAULT_SERVER, Client
from spool.jobs import CLIENT_OPTIONS, QUEUES_OWN, State, size_in_words

_NOT_FOR_A_JOB = (*QUEUES_OWN, "report")
_TABLE_ROWS = 100
_ACTIONS = {
    "hold": "keep jobs from printing",
    "release": "let held jobs print",
    "reprint": "print finished jobs again",
    "continue": "print the backs of jobs whose stack you have turned",
    "delete": "delete the documents of finished jobs",
}
_PIN_HELP = "; - asks for it, which keeps it out of the shell's history"

Command = Callable[[Client, argparse.Namespace], int]


def add_parsers(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    def add(name: str, command: Command, summary: str) -> argparse.ArgumentParser:
        parser = subparsers.add_parser(
            name,
            help=summary,
            description=f"{summary.capitalize()}.",
            epilog="To act as the administrator of a spooler, put its password in PSSPOOL_PASSWORD.",
        )
        parser.add_argument("--server", metavar="URL", help=f"default: PSSPOOL_SERVER, or {DEFAULT_SERVER}")
        parser.add_argument("--json", action="store_true", help="answer in JSON")
        parser.set_defaults(run=lambda args: _run(command, args), action=name, pin=None)
        return parser

    parser = add("submit", _submit, "print documents")
    parser.usage = "%(prog)s FILE... [--queue NAME] [options]"
    parser.add_argument("files", metavar="FILE", nargs="+", help="each becomes a job; - reads standard input")
    parser.add_argument("-P", "--queue", metavar="NAME", help="default: the first queue")
    parser.add_argument("--priority", metavar="1-100", type=int, help="higher prints sooner (default: 50)")
    parser.add_argument("--hold", action="store_true", help="wait for psspool release")
    parser.add_argument("--pin", help=f"wait for psspool release with this PIN{_PIN_HELP}")
    parser.add_argument("--wait", action="store_true", help="return when the jobs have finished; fail if one does")
    add_job_options(parser)
    for action in parser._actions:
        if action.dest in _NOT_FOR_A_JOB:
            action.help = argparse.SUPPRESS

    parser = add("jobs", _jobs, "list the waiting jobs in their order, then the finished ones")
    parser.add_argument("which", metavar="QUEUE|JOB", nargs="?", help="one queue's jobs, or one job with its messages")
    parser.add_argument("-P", "--queue", metavar="NAME", help="only this queue's jobs")
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--limit", metavar="N", type=int, help=f"default: {_TABLE_ROWS}, and with --json all")
    group.add_argument("--all", action="store_true", help="list every job")
    parser.add_argument("--waiting", action="store_true", help="leave out the finished jobs")

    add("queues", _queues, "show each printer's state and supplies")
    parser = add("cancel", _cancel, "cancel jobs")
    parser.add_argument("ids", metavar="JOB", type=_job_id, nargs="*", help="a job's number")
    parser.add_argument("-a", "--all", action="store_true", help="all your waiting jobs; as administrator, everyone's")
    parser.add_argument("-P", "--queue", metavar="NAME", help="with --all, only this queue's jobs")
    for name, summary in _ACTIONS.items():
        parser = add(name, _act, summary)
        parser.add_argument("ids", metavar="JOB", type=_job_id, nargs="+", help="a job's number")
        if name == "release":
            parser.add_argument("--pin", help=f"the PIN of a locked job{_PIN_HELP}")
    for name, summary in (("pause", "start no more jobs on a queue"), ("resume", "let a paused queue print")):
        parser = add(name, _pause, summary)
        parser.add_argument("name", metavar="QUEUE", nargs="?", help="needed if there are several")
        parser.add_argument("-P", "--queue", metavar="NAME", help="the same as QUEUE")


def _run(command: Command, args: argparse.Namespace) -> int:
    with contextlib.closing(Client(args.server or os.environ.get("PSSPOOL_SERVER") or DEFAULT_SERVER)) as client:
        return command(client, args)


def _job_id(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 18):
        raise argparse.ArgumentTypeError(f"{text!r} is not a job's number")
    return int(text)


def _submit(client: Client, args: argparse.Namespace) -> int:
    options, pin = _options(args), _pin(args)
    title = options.pop("title", None)
    queue = args.queue or client.queue or client.get("queues")[0]["name"]

    def submit(name: str) -> Any:
        query = {"priority": args.priority, "hold": args.hold or None}
        query["title"] = title or ("standard input" if name == "-" else os.path.basename(name))
        try:
            with contextlib.nullcontext(sys.stdin.buffer) if name == "-" else open(name, "rb") as file:
                return client.submit(queue, file, options, pin, **query)
        except OSError as error:
            raise DocumentError(f"Cannot read {name}: {error.strerror}.") from None

    jobs, status = _each(submit, args.files)
    if args.wait:
        jobs = [_wait(client, job) for job in jobs]
        status = status or int(any(job["state"] != State.COMPLETED for job in jobs))
    _tell(args, jobs, is_one=len(args.files) == 1)
    return status


def _options(args: argparse.Namespace) -> dict[str, Any]:
    """Those that were given, so that the others stay the queue's."""
    for name in _NOT_FOR_A_JOB:
        if (value := getattr(args, name, None)) is not None:
            flag = flag_of(name, value)
            raise UsageError(f"{flag} is not for a job on a spooler to choose. The queue's configuration decides.")
    given = given_options(args)
    options = JobOptions(**given)
    return {name: getattr(options, name) for name in (*CLIENT_OPTIONS, "title") if name in given}


def _pin(args: argparse.Namespace) -> str:
    if args.pin is None:
        return ""
    try:
        pin: str = getpass.getpass("PIN: ") if args.pin == "-" else args.pin
    except EOFError:
        pin = ""
    if not pin:
        raise UsageError("The PIN is empty. Give one, or leave out --pin.")
    return pin


def _wait(client: Client, job: Any) -> Any:
    told, warned = "", 0
    while True:
        for warning in job.get("warnings", [])[warned:]:
            say(f"job {job['id']}: warning: {warning}")
            warned += 1
        if State(job["state"]).is_final:
            return job
        if job["message"] not in ("", told):
            then = f" Then run: psspool continue {job['id']}" if job.get("turning") else ""
            say(f"job {job['id']}: {job['message']}{then}")
        time.sleep(0.25)
        told, job = job["message"], client.get(f"jobs/{job['id']}")


def _act(client: Client, args: argparse.Namespace) -> int:
    pin = _pin(args)
    jobs, status = _each(lambda job_id: client.post(f"jobs/{job_id}/{args.action}", pin), args.ids)
    _tell(args, jobs, is_one=len(args.ids) == 1)
    return status


def _cancel(client: Client, args: argparse.Namespace) -> int:
    if bool(args.ids) == args.all or (args.queue and not args.all):
        raise UsageError("Give the numbers of the jobs to cancel, or else --all, which -P may narrow to one queue.")
    if args.ids:
        return _act(client, args)
    if jobs := client.post("jobs/cancel", queue=args.queue or client.queue or None):
        _tell(args, jobs, is_one=False)
    else:
        print("[]" if args.json else "You have no job to cancel.")
    return 0


def _each(request: Callable[[Any], Any], items: Sequence[Any]) -> tuple[list[Any], int]:
    """The answers and the exit status. One refusal neither stops the rest nor hides what was done."""
    answers, status = [], 0
    for item in items:
        try:
            answers.append(request(item))
        except PsdriverError as error:
            say(f"psspool: {error}")
            status = error.exit_status
            if isinstance(error, PrinterError | UsageError):
                break
    return answers, status


def _tell(args: argparse.Namespace, jobs: list[Any], *, is_one: bool) -> None:
    if not args.json:
        for job in jobs:
            reason = (
                f": {job['message']}" if job["state"] in (State.ABORTED, State.COMPLETED) and job["message"] else ""
            )
            if args.action == "delete":
                reason = ", and its document is deleted"
            print(one_line(f"job {job['id']} on {job['queue']} is {job['state']}{reason}"))
    elif jobs:
        _print_json(jobs[0] if is_one else jobs)


def _jobs(client: Client, args: argparse.Namespace) -> int:
    if args.which and args.which.isascii() and args.which.isdigit():
        answer = client.get(f"jobs/{args.which[:18]}")
        jobs, notes = [answer], answer["messages"]
    else:
        is_cut = args.limit is None and not (args.json or args.all)
        queue = args.which or args.queue or client.queue or None
        limit = _TABLE_ROWS + 1 if is_cut else args.limit
        jobs = answer = client.get("jobs", queue=queue, limit=limit, waiting=args.waiting or None)
        notes = [] if jobs else ["No jobs."]
        if is_cut and len(jobs) > _TABLE_ROWS:
            jobs, notes = jobs[:_TABLE_ROWS], ["There are more. Add --all to list them."]
    if args.json:
        _print_json(answer)
        return 0
    if jobs:
        _print_table([("JOB", "QUEUE", "STATE", "USER", "PAGES", "SIZE", "TITLE", "MESSAGE"), *map(_row, jobs)])
    for note in notes:
        print(one_line(note))
    return 0


def _row(job: Any) -> tuple[str, ...]:
    pages = f"{job['pages_confirmed'] or job['pages_sent']}/{job['pages']}" if job["pages"] else "-"
    about = (job["user"][:16] or "-", pages, size_in_words(job["size"]), job["title"][:40] or "-", _remarks(job))
    return (str(job["id"]), job["queue"], job["state"], *about)


def _remarks(job: Any) -> str:
    """With `get`, because a spooler of the first release tells less."""
    warnings, left = job.get("warnings", []), job.get("seconds_left")
    remarks = (
        "Locked with a PIN." if job.get("locked") else job["message"],
        f"{duration(left).capitalize()} left." if left else "",
        f"Warning: {warnings[0]}" if warnings else "",
        f"(and {len(warnings) - 1} more)" if warnings[1:] else "",
    )
    return " ".join(filter(None, remarks))


def _queues(client: Client, args: argparse.Namespace) -> int:
    queues = client.get("queues", watch=True)
    if args.json:
        _print_json(queues)
        return 0
    rows = []
    for queue in queues:
        supplies = [f"{each['name']} {each['percent']}%" for each in queue["supplies"] if each["percent"] is not None]
        state = "paused" if queue["paused"] else "stopped" if queue.get("faults") else queue["state"]
        rows.append((queue["name"], state, str(queue["waiting"]), ", ".join(supplies) or "-", queue["message"]))
    _print_table([("QUEUE", "STATE", "WAITING", "SUPPLIES", "MESSAGE"), *rows])
    return 0


def _pause(client: Client, args: argparse.Namespace) -> int:
    name = args.name or args.queue or client.queue
    if not name:
        name, *others = (queue["name"] for queue in client.get("queues"))
        if others:
            raise UsageError(f"Say which queue to {args.action}: {', '.join([name, *others])}.")
    queue = client.post(f"queues/{quote(name, safe='')}/{args.action}")
    if args.json:
        _print_json(queue)
    else:
        print(one_line(f"{queue['name']} is {args.action}d, with {counted(queue['waiting'], 'job')} waiting"))
    return 0


def _print_json(value: object) -> None:
    print(json.dumps(value))


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        print(one_line("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip()))
