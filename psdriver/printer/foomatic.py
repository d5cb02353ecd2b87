"""Option code that a PPD keeps in Foomatic's keywords, for a shell command to write. No command is ever run.

Two commands are understood: one that writes PostScript and then the document, and one that puts PJL around it. The
code in them is taken where it is plain, or uses the shell only to tell the time or to cut a name short.
"""

from __future__ import annotations

import re
from dataclasses import replace

from psdriver.printer.model import Controls, Option, Parameter, Typed
from psdriver.printer.ppd_syntax import Ppd, numbers
from psdriver.printer.typed import PREFIX, blank

_ENTITIES = {"quot": '"', "apos": "'", "lt": "<", "gt": ">", "amp": "&"}
_TIMES = {"year": "%Y", "month": "%m", "date": "%d", "hour": "%H", "min": "%M", "sec": "%S"}
_BEFORE_DOCUMENT = re.compile(r'printf "(.*?)((?:%[A-Z])+)"%*; *cat;?\s*', re.DOTALL)
_AROUND_DOCUMENT = re.compile(r"\(?printf '\\033%%-12345X@PJL[^']*ENTER LANGUAGE *= *POSTSCRIPT[^']*'; *cat\b", re.I)
_KEEPS_POSTSCRIPT = re.compile(r"\s*(cat\b[^|]*)?|.*-sDEVICE=(ps2write|pswrite)\b[^|]*", re.DOTALL)
_CLOCK = "`date +%y%m%d%R | sed 's/://'`"
_CUT = re.compile(r"""('?)`echo "(%s|&user;)" *\| *cut -c *1-(\d{1,3})`\1""")
_FIRST = -1e6  # what the command writes comes before every other option's code
_REASON = "only foomatic-rip can carry it out"


def takes_postscript(ppd: Ppd) -> bool:
    command = _command(ppd)
    known = _BEFORE_DOCUMENT.fullmatch(command) or _AROUND_DOCUMENT.match(command)
    return bool(known or _KEEPS_POSTSCRIPT.fullmatch(command))


def with_foomatic_code(controls: Controls, ppd: Ppd) -> Controls:
    options = dict(controls.options)
    settings = {statement.option: statement.value for statement in ppd.all("FoomaticRIPOptionSetting")}
    for keyword, declaration in ppd.table("FoomaticRIPOption").items():
        if keyword in options and len(declaration.split()) >= 2:
            options[keyword] = _option(options[keyword], declaration.split(), settings, ppd)
    patches = controls.patches
    # Beyond its opening comments, the command may have code of its own.
    if (found := _BEFORE_DOCUMENT.fullmatch(_command(ppd))) and (code := _plain(found[1].replace("%%", "%"), ppd)):
        patches += (("Foomatic", code),)
    return replace(controls, options=options, patches=patches)


def _command(ppd: Ppd) -> str:
    return _decoded(ppd.code("FoomaticRIPCommandLine"))


def _decoded(text: str) -> str:
    return re.sub(r"&(quot|apos|lt|gt|amp);", lambda found: _ENTITIES[found[1]], text.replace("&&\n", ""))


def _option(option: Option, declaration: list[str], settings: dict[str, str], ppd: Ppd) -> Option:
    kind, style, spot = (*declaration, "A")[:3]
    keyword = option.keyword
    prototype = _decoded(ppd.table("FoomaticRIPOptionPrototype").get(keyword, ""))
    texts = {PREFIX: prototype} if prototype else {}
    for choice, own in option.choices.items():
        stated = settings.get(keyword if kind == "bool" and choice == "True" else f"{keyword}={choice}")
        is_pointer = "FoomaticRIPOptionSetting" in own
        if stated is not None:
            texts[choice] = _decoded(stated)
        elif is_pointer:
            texts[choice] = prototype.replace("%s", "" if choice == "None" else choice)
        else:
            texts[choice] = _decoded(own) if prototype or style != "CmdLine" else ""

    codes = {choice: _plain(text, ppd, in_shell=style == "CmdLine") for choice, text in texts.items()}
    is_pjl = style == "JCL" or any(code and code.startswith("@PJL") for code in codes.values())
    if style == "JCL":
        codes = {choice: code and f"@PJL {code.removeprefix('@PJL ')}" for choice, code in codes.items()}
    command = _command(ppd)
    is_written = is_pjl if _AROUND_DOCUMENT.match(command) else not command or _BEFORE_DOCUMENT.fullmatch(command)
    if style not in ("PS", "JCL") and not (style == "CmdLine" and is_written):
        codes = {choice: None if text.strip() else "" for choice, text in texts.items()}
    if is_pjl:
        codes = {choice: code and code.rstrip("\n") + "\n" for choice, code in codes.items()}

    typed_code = codes.pop(PREFIX, None)
    parameter = _parameter(option, kind, ppd) if prototype else None
    beyond = {choice: _REASON for choice, code in codes.items() if code is None}
    if (parameter or option.typed) and typed_code is None:
        beyond[PREFIX] = _REASON
    if style == "CmdLine":
        option = replace(option, section="Prolog", order=_FIRST + 1000 * ord(spot[0]) + option.order)
    return replace(
        option,
        choices={choice: code or "" for choice, code in codes.items()},
        section="JCLSetup" if is_pjl else option.section,
        typed=Typed(typed_code or "", (parameter,)) if parameter else option.typed,
        beyond=beyond,
    )


def _parameter(option: Option, kind: str, ppd: Ppd) -> Parameter:
    def stated(name: str) -> str:
        return ppd.table(f"FoomaticRIPOption{name}").get(option.keyword, "")

    if option.typed:
        parameter = option.typed.parameters[0]
    elif kind in ("int", "float"):
        low, high = (*numbers(stated("Range")), 0.0, 0.0)[:2]
        parameter = Parameter("Value", "int" if kind == "int" else "real", low, high)
    else:
        longest = (*numbers(stated("MaxLength")), 255.0)[0]
        parameter = Parameter("Value", "password" if kind == "password" else "string", 0, longest)
    # A prototype may have the value outside any string, where other characters would be code.
    is_quoted = re.search(r'\([^()]*%s[^()]*\)|"[^"\n]*%s', _decoded(stated("Prototype")))
    characters = _decoded(stated("AllowedChars"))
    is_simple = re.fullmatch(r"[\w./:-]+", characters, re.ASCII)
    return replace(parameter, characters=characters if is_quoted or is_simple else "0-9A-Za-z")


def _plain(text: str, ppd: Ppd, *, in_shell: bool = True) -> str | None:
    """Code with blanks for what the command would fill in. None if it takes a shell, or is a program's flag."""

    def fact(found: re.Match[str]) -> str:
        name, digits = found[1], found[2]
        if name in _TIMES:
            return blank(f"time {_TIMES[name]}")
        longest = int(digits or ppd.number(f"FoomaticRIP{name.title()}EntityMaxLength"))
        return blank(name, max(longest, 0))

    text = text.replace(_CLOCK, blank("time %y%m%d%H%M"))
    text = _CUT.sub(lambda found: blank("value 0" if found[2] == "%s" else "user", int(found[3])), text)
    text = re.sub(rf"&(user|title|host|{'|'.join(_TIMES)})(\d{{0,3}});", fact, text.replace("%s", blank("value 0")))
    if re.search(r"&\w+;", text) or (in_shell and re.search(r"[`$]|^\s*-[A-Za-z-]", text)):
        return None
    return re.sub(r"\\+n", "\n", text) if in_shell else text
