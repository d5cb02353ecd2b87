"""Typed values, holds and PINs, and what makers leave to their own filters."""

import io
import random
import re

import pytest

import psdriver
from psdriver.cli.main import main
from psdriver.errors import UsageError
from psdriver.fake.model import run_job
from psdriver.options import JobOptions
from psdriver.postscript.jcl import job_control
from psdriver.printer.confidential import pin_choices, pin_lengths, without_secrets
from psdriver.printer.ppd import parse_ppd, read_ppd
from psdriver.printer.settings import settle
from psdriver.printer.vendors import media_sources, media_types
from tests.printer.office import FOOMATIC, HPPS, NO_JCL, PJL_LOCK, TYPED, menu
from tests.printer.sample import PPD, sample, write_sample
from tests.printer.test_features import features, job
from tests.support import make_pdf, needs


def converted(ppd, pages=1, **options):
    output = io.BytesIO()
    psdriver.convert(io.BytesIO(make_pdf(*["9 9 99 99 re f"] * pages)), output, ppd=ppd, **options)
    return output.getvalue()


@pytest.mark.parametrize("as_default", [False, True])
def test_a_typed_pin_reaches_the_pjl_even_of_a_file(tmp_path, as_default):
    chosen = {"JCLHold": "Private", "JCLKey": "Custom.0246"}
    defaults = [(f"Default{key}: None", f"Default{key}: {value}") for key, value in chosen.items()] * as_default
    code = converted(write_sample(tmp_path, *defaults, extra=PJL_LOCK), ppd_options={} if as_default else chosen)
    assert b'HOLD=ON\n@PJL SET HOLDTYPE=PRIVATE\n@PJL SET HOLDKEY="0246"\n@PJL ENTER' in code


@pytest.mark.parametrize(
    ("keyword", "value"),
    [
        ("JCLKey", "Custom.246"),
        ("JCLKey", "Custom.2468246"),
        ("JCLKey", "Custom.246x"),
        ("JCLKey", "Custom.246٤"),
        ("JCLTeam", 'Custom.246" X="'),
        ("JCLTeam", "Custom.246\n@PJL RESET"),
        ("Mark", "Custom.246"),
        ("Mark", "{Text=a Angle=246 Size=9}"),
        ("Mark", "{Text=a Angle=2.46 Size=9}"),
        ("Mark", "{Text=a Angle=0 Size=246in}"),
    ],
)
def test_a_wrong_typed_value_is_refused_and_not_repeated(tmp_path, keyword, value):
    with pytest.raises(UsageError, match=keyword) as refusal:
        settle(sample(tmp_path, extra=PJL_LOCK + TYPED), JobOptions(ppd_options={keyword: value}))
    assert "246" not in str(refusal.value)


@needs("gs")
def test_typed_values_are_operands_in_their_order_and_stay_text(tmp_path):
    printer = sample(tmp_path, extra=TYPED)
    code = job(printer, ppd_options={"Mark": '{Size=1in Text="a) quit (%" Angle=-45}'})
    check = b"marks aload pop (a\\) quit \\(%) eq exch 72 eq and exch -45 eq and not{wrong}if\n"
    assert "CustomMark True" in features(code)
    assert run_job(code + check, printer, dpi=10).faults == []


def test_foomatic_code_is_sent_without_running_its_command(tmp_path):
    printer = sample(tmp_path, extra=FOOMATIC)
    code = job(printer, ppd_options=pin_choices(printer, "2468"), user="a)$(b)cdefgh").decode()
    assert re.search(r"/key\(2468\)def.*/lock\[\(a\\051\$\\050b\\051cd\) \(20\d{10}\) key\]def.*EndProlog", code, re.S)
    with pytest.raises(UsageError, match=r"JobType=HoldPrint cannot be used.*foomatic-rip"):
        settle(printer, JobOptions(ppd_options={"JobType": "HoldPrint"}))


def test_a_default_hold_that_cannot_be_sent_refuses_every_job(tmp_path):
    printer = sample(tmp_path, ("DefaultJobType: Normal", "DefaultJobType: HoldPrint"), extra=FOOMATIC)
    with pytest.raises(UsageError, match="openly"):
        settle(printer, JobOptions())


def test_a_default_hold_does_not_give_way(tmp_path):
    extra = PJL_LOCK + "*UIConstraints: *JCLHold Private *MediaType Film\n"
    printer = sample(tmp_path, ("DefaultJCLHold: None", "DefaultJCLHold: Private"), extra=extra)
    with pytest.raises(UsageError, match="cannot combine"):
        settle(printer, JobOptions(ppd_options={"MediaType": "Film"}))


def test_hps_pin_is_written_as_its_filter_writes_it(tmp_path):
    ppd = write_sample(tmp_path, NO_JCL, extra=HPPS)
    printer = read_ppd(ppd)
    code = converted(ppd, ppd_options=pin_choices(printer, "0735"), user="ann")
    assert pin_lengths(printer) == (4, 4)
    assert b"HOLDTYPE=PRIVATE\n@PJL SET HOLDKEY=0735\n" in code
    assert b'JOBATTR="JobAcct1=ann"' in code
    with pytest.raises(UsageError, match=r"HPEasyColor=Vivid.*only hpps"):
        settle(printer, JobOptions(ppd_options={"HPEasyColor": "Vivid"}))


def test_hps_grey_is_sent_in_pjl_beside_the_ppds_own_code(tmp_path):
    printer = sample(tmp_path, NO_JCL, extra=HPPS + menu("HPPJLTrueBlack", "HighQuality", "BlackInkOnly"))
    chosen = {"HPPJLTrueBlack": "BlackInkOnly"}
    assert b"@PJL SET GRAYSCALE=BLACKONLY\n" in job_control(printer, JobOptions(ppd_options=chosen), "memo")[0]
    assert b"(HPPJLTrueBlack BlackInkOnly)pop" in job(printer, ppd_options=chosen)


@pytest.mark.parametrize("changes", [(), (NO_JCL,)], ids=["no option", "no way into PostScript"])
def test_a_printer_that_cannot_lock_says_so(tmp_path, changes):
    printer = sample(tmp_path, *changes, extra=PJL_LOCK * len(changes))
    assert pin_lengths(printer) is None
    with pytest.raises(UsageError, match="locks"):
        pin_choices(printer, "2468")


def test_neither_a_watermark_nor_an_accounts_password_is_taken_for_the_lock(tmp_path):
    account = PJL_LOCK.replace("JCLKey", "JCLJACPassword").replace("JCLHold", "Unused").replace("Private", "X")
    decoys = menu("RIWMText", "Confidential", "Proof") + menu("Look", "Plain", "Confidential")
    printer = sample(tmp_path, extra=decoys + account.replace("HOLD", "X") + FOOMATIC)
    assert pin_choices(printer, "2468") == {"JobType": "LockedPrint", "LockedPrintPassword": "Custom.2468"}


def test_a_pin_without_a_hold_is_warned_of(tmp_path):
    (warning,) = settle(sample(tmp_path, extra=PJL_LOCK), JobOptions(ppd_options={"JCLKey": "2468"})).warnings
    assert warning == "JCLKey locks nothing without -O JCLHold=Private"


def test_secrets_are_not_shown(tmp_path, capsys):
    ppd = write_sample(tmp_path, ("DefaultJCLKey: None", "DefaultJCLKey: Custom.2468"), extra=PJL_LOCK)
    chosen = {"jclkey": "Custom.2468", "JCLHold": "Private", "UserCode": "2468", "JCLTrapping": "Off"}
    assert without_secrets(read_ppd(ppd), chosen) == {**chosen, "jclkey": "****", "UserCode": "****"}
    assert main(["printers", "--ppd", str(ppd)]) == 0
    listing = capsys.readouterr().out
    assert "JCLKey: None Custom.<4 to 6 digits>" in listing
    assert "2468" not in listing + repr(JobOptions(ppd_options=chosen)) + repr(settle(read_ppd(ppd), JobOptions()))


@pytest.mark.parametrize(("sides", "edge"), [("long", "LeftBinding"), ("short", "TopBinding")])
def test_duplex_by_a_makers_own_keywords(tmp_path, sides, edge):
    extra = menu("KMDuplex", "False", "True") + menu("Binding", "LeftBinding", "TopBinding")
    printer = sample(tmp_path, ("*Duplex ", "*Other "), extra=extra)
    assert {"KMDuplex True", f"Binding {edge}"} <= set(features(job(printer, sides=sides)))
    assert settle(printer, JobOptions(ppd_options={"KMDuplex": "True", "Binding": edge})).sides == sides


def test_collation_and_grey_by_a_makers_own_keywords(tmp_path):
    extra = menu("KCCollate", "None", "On", "ProofHold") + menu("SelectColor", "Color", "Grayscale")
    ppd = write_sample(tmp_path, ("*Collate ", "*Other "), extra=extra + "*ColorDevice: True\n")
    code = converted(ppd, 2, copies=2, grey=True)
    assert {"KCCollate On", "SelectColor Grayscale"} <= set(features(code))
    assert code.count(b"%%Page:") == 2
    held = converted(ppd, 2, copies=2, ppd_options={"KCCollate": "ProofHold"})
    assert ([name for name in features(held) if "KC" in name], held.count(b"%%Page:")) == (["KCCollate ProofHold"], 4)


def test_trays_and_types_have_ipps_names():
    extra = menu("InputSlot", "MultiTray", "1Tray", "PF17/Cassette 2", "Upper", "Top", "LC3")
    extra += menu("BRMediaType", "Plain", "OHP", "Thick2")
    printer = parse_ppd(extra)
    assert list(media_sources(printer)) == ["auto", "by-pass-tray", "tray-1", "tray-2", "top", "top-2", "lc-3"]
    assert list(media_types(printer)) == ["stationery", "transparency", "thick-2"]
    chosen = settle(printer, JobOptions(ppd_options={"media-source": "tray-2", "media-type": "transparency"})).choices
    assert (chosen["InputSlot"], chosen["BRMediaType"]) == ("PF17", "OHP")


def test_damaged_options_give_a_job_or_a_message():
    chance, lines = random.Random(17), (PJL_LOCK + TYPED + FOOMATIC + HPPS).splitlines()
    wishes = [{}, {"JCLKey": "2468"}, {"JobType": "LockedPrint"}, {"Mark": "{Text=a Angle=1 Size=9}"}]
    made = 0
    for _ in range(200):
        damaged = list(lines)
        for at in chance.sample(range(len(lines)), 6):
            cut = chance.randrange(len(lines[at]) + 1)
            damaged[at] = lines[at][:cut] + chance.choice(["", "-", "9" * 30, "\\9", "%s", " "]) + lines[at][cut + 3 :]
        try:
            code = job(parse_ppd(PPD + "\n".join(damaged)), ppd_options=chance.choice(wishes))
        except UsageError:
            continue
        made += code.isascii()
    assert made > 100
