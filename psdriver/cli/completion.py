"""psdriver completion: the script with which a shell completes commands and options."""

from __future__ import annotations

import argparse
from functools import partial

from psdriver.options import CHOICES, SCALINGS

_FILES = ("file", "files", "output", "ppd", "underlay", "overlay", "report")
_FOLDERS = ("font_dirs", "out")
# The saved printers change, so the shell asks for them each time.
_SAVED = {"bash": "_psdriver_saved", "zsh": "_psdriver_saved"}
_NAMES = "psdriver completion --saved 2>/dev/null"
_PREAMBLE = {
    "bash": f'_psdriver_saved() {{ {_NAMES} | while read -r name; do [[ $name == "$1"* ]] && echo "$name"; done; }}',
    "zsh": f'_psdriver_saved() {{ compadd -- "${{(@f)$({_NAMES})}}" }}',
}


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser], root: argparse.ArgumentParser) -> None:
    parser = subparsers.add_parser(
        "completion",
        help="write the script that lets a shell complete psdriver's options",
        description="Write the script that lets a shell complete psdriver's commands, options and printers.",
        epilog="Example: psdriver completion bash > ~/.local/share/bash-completion/completions/psdriver",
    )
    group = parser.add_mutually_exclusive_group(required=True)
    group.add_argument("shell", nargs="?", choices=("bash", "zsh", "fish", "tcsh"))
    group.add_argument("--saved", dest="lists_saved", action="store_true", help=argparse.SUPPRESS)
    parser.set_defaults(run=partial(run, root))


def run(root: argparse.ArgumentParser, args: argparse.Namespace) -> int:
    if args.lists_saved:
        from psdriver.saved.file import load

        print(*(printer.name for printer in load().printers), sep="\n")
        return 0
    import shtab

    from psdriver.printer.paper import STANDARD_SIZES
    from psdriver.printer.profiles import profile_names

    words = {name: list(map(str, choices)) for name, choices in CHOICES.items()}
    words |= {"printer": profile_names(), "media": [*STANDARD_SIZES, "page", "auto"], "scale": list(SCALINGS)}
    sources: dict[str, object] = dict.fromkeys(_FILES, shtab.FILE) | dict.fromkeys(_FOLDERS, shtab.DIRECTORY)
    sources |= {"saved": _SAVED, "remove": _SAVED}

    def teach(parser: argparse.ArgumentParser) -> None:
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for command in action.choices.values():
                    teach(command)
            elif action.nargs != 0 and action.dest in words:
                action.choices = words[action.dest]
            elif action.nargs != 0 and action.dest in sources:
                vars(action)["complete"] = sources[action.dest]

    teach(root)
    print(shtab.complete(root, args.shell, preamble=_PREAMBLE.get(args.shell, "")))
    return 0
