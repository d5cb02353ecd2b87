"""Every choice of many makers' PPDs, through CUPS's own filters and through psdriver's.

    python benchmarks/ppd_options.py [--count 300] [--root /]

Needs Debian's cups, cups-filters, openprinting-ppds and printer-driver-postscript-hp; --root is where the last two are
unpacked. Each feature and each line of PJL that the stock filters send must be in our job too, or else be named in a
warning, in a refusal or in what `cups install` lists as lost. Exits with 1 if one is not.
"""

import argparse
import base64
import io
import json
import lzma
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from pathlib import Path

from psdriver.cups.options import for_document
from psdriver.cups.ppd import losses
from psdriver.errors import UsageError
from psdriver.layout import impose
from psdriver.options import JobOptions
from psdriver.postscript.jcl import job_control
from psdriver.postscript.wrapper import Wrapper
from psdriver.printer.ppd import read_ppd
from psdriver.printer.settings import settle
from psdriver.printer.typed import PREFIX, TEXT_KINDS

ARCHIVES = ("openprinting-ppds", "postscript-hp")
FILTERS = Path("usr/lib/cups/filter")
PAGE = b"%!PS-Adobe-3.0\n%%Pages: 2\n%%EndComments\n%%Page: 1 1\nshowpage\n%%Page: 2 2\nshowpage\n%%EOF\n"
FEATURE = re.compile(r"%%BeginFeature: \*(\S+) ?([^\n]*)\n(.*?)%%EndFeature", re.DOTALL)
# Lines of hpps that `cups install` lists as lost, and those in which it names itself or the job.
HPPS_LOST = re.compile(r"@PJL(SET(RESOLUTION|BITSPERPIXEL|SATURATION|INKBLEED|ECONOMODE=OFF)|DMINFO)")
HPPS_OWN = re.compile(r'(?<=JOBNAME=)hplip.*|(?<=JobAcct[567]=)[^"]*')


def archived(root):
    """Each archive's index, by maker, and its stream of PPDs."""
    for name in ARCHIVES:
        text = (root / "usr/lib/cups/driver" / name).read_bytes()
        index = json.loads(lzma.decompress(base64.b64decode(re.search(rb'ppds_compressed_b64 = b"([^"]+)', text)[1])))
        yield name, index, lzma.LZMAFile(io.BytesIO(base64.b64decode(index.pop("ARCHIVE"))))  # noqa: SIM115


def sample(root, count, reach=float("inf")):
    """The names and texts of PostScript printers' PPDs, taking each maker in turn. `reach` bounds the unpacking."""
    archives, makers = list(archived(root)), defaultdict(list)
    for name, index, _ in archives:
        near = (path for path in index if index[path][0] < reach)
        for path in sorted(path for path in near if not re.search("/(PDF|PXL|PCL5|XPS)/", path)):
            makers[path.split("/")[3] if name == ARCHIVES[0] else name].append(path)
    for paths in makers.values():
        random.Random(1).shuffle(paths)
    # HP's own archive is drawn from thrice, since most of the other is one maker's under six names.
    hp = makers.pop(ARCHIVES[1])
    turns = zip_longest(*makers.values(), hp[0::3], hp[1::3], hp[2::3])
    chosen = set([path for turn in turns for path in turn if path][:count])
    for _, index, stream in archives:
        for start, length, path in sorted((*index[path][:2], path) for path in chosen & index.keys()):
            stream.seek(start)
            yield path.rpartition("/")[2], stream.read(length)


def choices_of(option):
    yield from (choice for choice in option.choices if choice != option.default)
    if option.typed and len(option.typed.parameters) == 1:
        (parameter,) = option.typed.parameters
        digits = "24681357"[: int(max(parameter.low, min(parameter.high, 4)))]
        yield PREFIX + (digits if parameter.kind in TEXT_KINDS else f"{parameter.high:g}")


def accepts(printer, chosen):
    try:
        settle(printer, JobOptions(ppd_options=chosen))
    except UsageError:
        return False
    return True


def fully_fitted(printer):
    """For each accessory, the choice that forbids least, so that most choices can be tried."""
    index, fitted = printer.controls.constraints_of, {}
    for keyword, option in printer.controls.options.items():
        if option.installable and option.choices:
            best = min(option.choices, key=lambda choice: len(index.get((keyword, choice.lower()), ())))
            if best != option.default and accepts(printer, fitted | {keyword: best}):
                fitted[keyword] = best
    return fitted


def jobs_for(printer):
    """Sets of choices that go together, and that between them hold every choice. Also how many choices there are."""
    fitted, known = fully_fitted(printer), printer.controls.options
    waiting = {key: list(choices_of(o)) for key, o in known.items() if not o.installable and key != "PageRegion"}
    count = sum(map(len, waiting.values()))
    jobs = [{}, *({key: c} for key, o in known.items() if o.installable for c in choices_of(o) if o.choices.get(c))]
    for keyword, choices in waiting.items():
        alone = [choice for choice in choices if not accepts(printer, fitted | {keyword: choice})]
        jobs += [fitted | {keyword: choice} for choice in alone]
        waiting[keyword] = [choice for choice in choices if choice not in alone]
    while any(waiting.values()):
        chosen = dict(fitted)
        for keyword, choices in waiting.items():
            if choices and accepts(printer, chosen | {keyword: choices[0]}):
                chosen[keyword] = choices.pop(0)
        wishes = {key: choice for key, choice in chosen.items() if key not in fitted}
        jobs.append(wishes if len(wishes) == 1 and accepts(printer, wishes) else chosen)
    return jobs, count


def stock(ppd, printer, chosen, root):
    # hpps takes any mention of a switch for "on", so switches are written as the scheduler writes them.
    words = [{"True": key, "False": f"no{key}"}.get(choice, f"{key}={choice}") for key, choice in chosen.items()]
    # This one it overlooks unless it has its value, and then sends the line for "off".
    words = [f"{word}=True" if word == "HPPJLColorAsGray" else word for word in words]
    arguments, data = ["7", "ann", "memo", "1", " ".join(["job-uuid=urn:uuid:1", *words])], PAGE
    # Paper sizes are most of the jobs, and foomatic-rip, which is slow, adds nothing for them.
    is_paper_only = chosen.keys() == {"PageSize"} and printer.controls.drivers == ("foomatic-rip",)
    for name in ("pstops", *(() if is_paper_only else printer.controls.drivers)):
        program = next(path for path in (root / FILTERS / name, "/" / FILTERS / name) if path.exists())
        environment = {"PPD": str(ppd), "PATH": "/usr/bin:/bin"}
        data = subprocess.run([program, *arguments], input=data, env=environment, capture_output=True).stdout
    return data.decode("latin-1")


def ours(printer, chosen):
    """The job around an empty page, and what was said of it. No job if it was refused."""
    said = []
    try:
        options, used = for_document({key.lower(): value for key, value in chosen.items()}, 1, printer, said.append)
        options = replace(options, title="memo", user="ann")
        imposition = impose([settle(used, options).paper.size], options, used)
    except UsageError as error:
        return None, [*said, str(error)]
    wrapper = Wrapper(used, options, imposition, title="memo")
    before, after = job_control(used, options, "memo", job_id="7")
    job = before + wrapper.head(b"", b"", [], []) + wrapper.page_start(0) + after
    return job.decode("latin-1"), [*said, *imposition.warnings]


def bare(code):
    """Without comments, layout and the time of day."""
    code = re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), code.replace("\r", "\n").replace("\\\n", ""))
    code = re.sub(r"\((?:[^()\n]|\([^()\n]*\))*\)|%.*", lambda found: found[0] * (found[0][0] == "("), code)
    return re.sub(r'\s|20\d{10,12}\b|(?<=TIME=")[^"]*', "", code)


def missing(theirs, own, printer, foomatic):
    """What the stock filters sent and we did not, each with the option that it is known to belong to."""
    own_lines = {HPPS_OWN.sub("", bare(line)).upper() for line in re.findall(r"@PJL[^\r\n]*", own)}
    for line in re.findall(r"@PJL[^\r\n]*", theirs):
        plain = HPPS_OWN.sub("", bare(line))
        is_hpps = "hpps" in printer.controls.drivers and (HPPS_LOST.match(plain) or plain == "@PJLJOBNAME=")
        # pstops and foomatic-rip both frame the job, and we do it once.
        if plain.upper() not in own_lines and not is_hpps and plain not in ("@PJL", "@PJLJOB"):
            owners = (key for key, o in printer.controls.options.items() if line in str(list(o.choices.values())))
            yield list(owners), line
    code = bare("\n".join(found[3] for found in FEATURE.finditer(own)))
    for keyword, choice, feature in FEATURE.findall(theirs):
        keyword = keyword.removeprefix("Custom") if keyword not in printer.controls.options else keyword
        # pstops also copies out what is meant for foomatic-rip, where it does nothing.
        if bare(feature) not in code and keyword not in foomatic:
            # Whether the size or the region is sent goes by the tray.
            yield ["PageSize", "InputSlot"] if keyword == "PageRegion" else [keyword], f"*{keyword} {choice}"
    # What foomatic-rip writes stands before the document's own first line.
    preamble = theirs[: theirs.rfind("%!PS-Adobe")] if theirs.startswith("%!") else ""
    for line in preamble.split("\n"):
        if bare(line) not in code:
            yield [key for key, o in printer.controls.options.items() if line in "".join(o.choices.values())], line


def compare(ppd, root, most_jobs=None):
    """Figures, and the silent differences."""
    printer, figures, silent = read_ppd(ppd), Counter(), []
    jobs, figures["choices"] = jobs_for(printer)
    foomatic = set(re.findall(r"\*FoomaticRIPOption (\w+):", ppd.read_text("latin-1")))
    lost = " ".join(losses(printer))
    for chosen in jobs[:1] + jobs[::-1][:most_jobs] if most_jobs else jobs:
        own, said = ours(printer, chosen)
        named = " ".join(said)
        left_out = re.findall(r"(?:Printing|openly) without (\w+)", named)
        figures["refused by name"] += len(left_out)
        if own is None:
            silent += [] if left_out else [f"{chosen}: refused with {named}"]
            continue
        sent = {key: choice for key, choice in chosen.items() if key not in left_out}
        sent = {key: choice for key, choice in sent.items() if not (key == "PageSize" and "media" in left_out)}
        if left_out and all(printer.controls.options[key].installable for key in sent):
            continue  # nothing is left of it to compare
        theirs = stock(ppd, printer, sent, root)
        figures["jobs compared"] += 1
        figures["jobs that the stock filters failed"] += "showpage" not in theirs
        for owners, what in missing(theirs, own, printer, foomatic):
            if not any(re.search(rf"\b{re.escape(key)}\b", f"{named} {lost}") for key in owners):
                silent.append(f"{what} with { ({key: sent[key] for key in owners if key in sent}) }")
    return figures, list(dict.fromkeys(silent))


def compare_text(root, named):
    with tempfile.TemporaryDirectory() as folder:
        (ppd := Path(folder, "printer.ppd")).write_bytes(named[1])
        return named[0], *compare(ppd, root)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--root", type=Path, default=Path("/"))
    args, totals = parser.parse_args(), Counter()
    with ProcessPoolExecutor(2) as pool:
        for name, figures, silent in pool.map(partial(compare_text, args.root), sample(args.root, args.count)):
            totals += figures + Counter({"PPDs": 1, "silent differences": len(silent)})
            print(totals["PPDs"], name, dict(figures), file=sys.stderr)
            for difference in silent[:8]:
                print(f"{name}: {difference}", flush=True)
    for name in ("PPDs", "choices", "refused by name", "jobs compared", "jobs that the stock filters failed"):
        print(f"{name}: {totals[name]:,}")
    print(f"silent differences: {totals['silent differences']:,}")
    return bool(totals["silent differences"])


if __name__ == "__main__":
    sys.exit(main())
