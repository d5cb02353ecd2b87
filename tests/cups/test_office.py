"""An office queue loses nothing: holds, trays, grey and the link, and the chain that CUPS chooses."""

import importlib.util
import shutil
import subprocess
from pathlib import Path

import pytest

from psdriver.cli.main import main
from psdriver.cups.device import for_device
from psdriver.cups.options import for_document, parse_options
from psdriver.cups.ppd import losses, with_filter, write_ppd
from psdriver.cups.queues import install
from psdriver.errors import UsageError
from psdriver.options import JobOptions
from psdriver.printer.paper import find_paper
from psdriver.printer.ppd import parse_ppd
from psdriver.printer.profiles import profile
from tests.cups.cupsd import PATH, SYSTEM
from tests.cups.paper import marked_pdf
from tests.cups.test_filter import FILTER, run
from tests.cups.test_install import DEVICE
from tests.printer.office import FOOMATIC, HPPS, NO_JCL, PJL_LOCK, menu
from tests.printer.sample import PPD, sample, write_sample
from tests.support import needs

PDF_ONLY = '*cupsFilter: "application/vnd.cups-pdf 0 -"\n'
SECOND_KIND = '*cupsFilter2: "application/vnd.cups-postscript application/postscript 0 -"\n'


def meant(text, printer, warn=pytest.fail):
    return for_document(parse_options(text), 1, printer, warn)[0]


@pytest.mark.parametrize("options", ["JCLHold=Private JCLKey=Custom.2468", "job-password=2468"])
def test_a_pin_reaches_the_printer_and_not_the_log(tmp_path, options):
    done = run(FILTER, marked_pdf(1), write_sample(tmp_path, extra=PJL_LOCK), options)
    assert b'HOLDTYPE=PRIVATE\n@PJL SET HOLDKEY="2468"' in done.stdout
    assert b"2468" not in done.stderr


@pytest.mark.parametrize(
    ("extra", "options"),
    [
        (PJL_LOCK, "JCLHold=Private JCLKey=Custom.2468x"),
        (PJL_LOCK, "JCLHold=Privat"),
        (PJL_LOCK, "job-password=2468 job-password-encryption=md5"),
        (FOOMATIC, "JobType=HoldPrint"),
        ("", "JobType=LockedPrint"),
        ("", "job-password=2468"),
    ],
    ids=range(6),
)
def test_a_job_is_refused_sooner_than_printed_openly(tmp_path, extra, options):
    with pytest.raises(UsageError, match="openly") as refusal:
        meant(options, sample(tmp_path, extra=extra))
    assert "2468" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "media=a4,tray-2,transparency",
        "media=transparency,tray-2,iso_a4_210x297mm",
        "media=A4 media-source=tray-2 media-type=transparency",
        "media-col={media-size={x-dimension=21000 y-dimension=29700} media-source=tray-2 media-type=transparency}",
    ],
)
def test_trays_and_types_by_ipps_names(tmp_path, text):
    options, printer = for_document(
        parse_options(text), 1, sample(tmp_path, ("Side", "Tray2"), ("Film", "OHP")), pytest.fail
    )
    assert options.ppd_options == {"InputSlot": "Tray2", "MediaType": "OHP"}
    assert find_paper(printer, options.media).name == "A4"


@pytest.mark.parametrize("text", ["media=A4,tray-9", "finishings=4", "page-label=Secret", "output-bin=stacker-7"])
def test_what_cannot_be_done_is_named(tmp_path, text):
    warnings = []
    meant(text, sample(tmp_path), warnings.append)
    assert [text.partition("=")[0] in warning for warning in warnings] == [True]


def test_our_options_are_in_the_ppd_and_keep_their_defaults():
    text = write_ppd(profile("generic-level3"), "ours")
    assert meant("", parse_ppd(text)) == JobOptions(collate=False)
    for name, old, new in (("psdriver-tones", "auto", "readable"), ("ColorModel", "RGB", "Gray")):
        text = text.replace(f"*Default{name}: {old}", f"*Default{name}: {new}")
    printer = parse_ppd(with_filter(text, "ours"))
    assert meant("psdriver-draw=dots", printer) == JobOptions(collate=False, tones="readable", grey=True, draw="dots")
    assert meant("ColorModel=RGB psdriver-tones=auto psdriver-link=9600", printer) == JobOptions(
        collate=False, link=9600
    )


def test_the_makers_grey_is_grey_on_the_host_too(tmp_path):
    printer = sample(tmp_path, extra="*ColorDevice: True\n" + menu("ColorModel", "CMYK", "Gray"))
    assert meant("ColorModel=Gray", printer).grey
    assert not meant("ColorModel=CMYK print-color-mode=monochrome", printer).grey


@pytest.mark.parametrize(
    ("uri", "name", "link"),
    [
        ("psdriver:/dev/ttyS0?flow=soft+baud=57600", "laserwriter-iig", 57600),
        ("serial:/dev/ttyS0", "laserwriter-iig", 9600),
        ("socket://printer/?snmp=false", "laserwriter-iig", 9600),
        ("ipp://printer/ipp/print", "laserwriter-16-600", "fast"),
        ("usb://Apple/LaserWriter", "laserwriter-iig", "fast"),
        ("file:///tmp/out", "laserwriter-iig", None),
    ],
)
def test_the_link_is_known_from_the_device(uri, name, link):
    assert for_device(JobOptions(), uri, profile(name)).link == link
    assert for_device(JobOptions(link=1200), uri, profile(name)).link == 1200


@pytest.mark.skipif(not shutil.which("cupsfilter", path=PATH), reason="not installed: cups")
@pytest.mark.parametrize("own", ["", SECOND_KIND, FOOMATIC], ids=["plain", "cupsFilter2", "foomatic"])
def test_our_chain_wins_against_a_universal_filter_that_costs_nothing(tmp_path, own):
    for folder in ("mime", "filter"):
        (tmp_path / folder).mkdir()
    kinds = [f"application/{name}" for name in ("pdf", "vnd.cups-pdf", "postscript", "vnd.cups-postscript")]
    rules = [f"{kind} application/any 0 -" for kind in (*kinds[:3], "text/plain")]
    rules += [f"application/any {kind} 0 universal" for kind in kinds]
    (tmp_path / "mime/all.types").write_text("\n".join([*kinds, "text/plain", "application/any", ""]))
    (tmp_path / "mime/all.convs").write_text("\n".join([*rules, ""]))
    for name in ("universal", "pstops", "foomatic-rip", "ours"):
        (tmp_path / "filter" / name).symlink_to(shutil.which("true"))
    (tmp_path / "files.conf").write_text(
        "".join(f"{key} {tmp_path}\n" for key in ("DataDir", "ServerBin", "ServerRoot"))
    )
    (tmp_path / "q.ppd").write_text(with_filter(PPD + own, "ours"))

    def chain(kind):
        command = ["cupsfilter", "-c", "files.conf", "-e", "-p", "q.ppd", "-m", "printer/q", "--list-filters"]
        done = subprocess.run([*command, "-i", kind, "q.ppd"], cwd=tmp_path, env={"PATH": PATH}, capture_output=True)
        return done.stdout.decode().replace("-\n", "").split()

    assert chain("application/pdf") == ["ours"]
    assert chain("text/plain") == ["universal", "ours"]
    assert chain("application/postscript") == ["ours" if own == FOOMATIC else "pstops"]


@pytest.mark.parametrize("extra", [PDF_ONLY, FOOMATIC.replace("printf", "gs -sDEVICE=pxlmono")], ids=["PDF", "PCL XL"])
def test_a_ppd_for_a_printer_without_postscript_needs_force(tmp_path, capsys, extra):
    command = ["cups", "ppd", "--ppd", str(write_sample(tmp_path, NO_JCL, extra=extra)), "-o", str(tmp_path / "out")]
    assert main(command) == 2
    assert "takes no PostScript" in capsys.readouterr().err
    assert main([*command, "--force"]) == 0


@needs(str(SYSTEM / "filter/foomatic-rip"))
def test_install_lists_losses_first_and_leaves_postscript_with_the_makers_filter(cupsd, tmp_path):
    cupsd.check("lpadmin", "-p", "copier", "-v", DEVICE, "-P", write_sample(tmp_path, extra=FOOMATIC))
    before, done = cupsd.ppd("copier"), cupsd.psdriver("cups", "install", "copier")
    assert (done.returncode, cupsd.ppd("copier")) == (2, before)
    assert "would lose: JobType=HoldPrint" in done.stderr
    assert cupsd.psdriver("cups", "install", "copier", "--force").returncode == 0
    etc = cupsd.folder / "etc"
    command = ["cupsfilter", "-c", etc / "cups-files.conf", "-e", "-p", etc / "ppd/copier.ppd", "-m", "printer/copier"]
    chains = [
        cupsd.check(*command, "--list-filters", "-i", f"application/{kind}", etc / "cupsd.conf").replace("-\n", "")
        for kind in ("pdf", "postscript")
    ]
    assert chains == ["psdriver-cups-filter\n", "pstops\nfoomatic-rip\n"]


def test_install_stops_if_cups_would_go_another_way(monkeypatch, tmp_path):
    changed = []
    for name, fake in (("devices", dict), ("chain_for_pdf", lambda *_: ["other"]), ("set_queue", changed.append)):
        monkeypatch.setattr(f"psdriver.cups.scheduler.{name}", fake)
    monkeypatch.setattr("psdriver.cups.programs.install", lambda _: None)
    with pytest.raises(UsageError, match="through other"):
        install(["new"], tmp_path, print, ppd=PPD, device=DEVICE, force=False)
    assert not changed


def test_hps_own_losses_are_listed(tmp_path):
    assert losses(sample(tmp_path, extra=HPPS))[:2] == ["OutputBin=Top,Rear", "HPEasyColor=True,Vivid"]


@needs(str(SYSTEM / "filter/pstops"))
def test_a_sample_of_makers_ppds_differs_in_nothing_from_the_stock_filters(tmp_path):
    spec = importlib.util.spec_from_file_location(
        "ppd_options", Path(__file__).parents[2] / "benchmarks/ppd_options.py"
    )
    spec.loader.exec_module(benchmark := importlib.util.module_from_spec(spec))
    if not all((SYSTEM / "driver" / name).exists() for name in benchmark.ARCHIVES):
        pytest.skip("not installed: openprinting-ppds and printer-driver-postscript-hp")
    compared = 0
    for name, data in benchmark.sample(Path("/"), 7, reach=10**8):
        (tmp_path / "printer.ppd").write_bytes(data)
        figures, silent = benchmark.compare(tmp_path / "printer.ppd", Path("/"), 2)
        assert silent == [], name
        compared += figures["jobs compared"]
    assert compared > 14
