"""PPD options, from the user's choice to the code in the job."""

import re

import pytest

from psdriver.errors import UsageError
from psdriver.fake.model import run_job
from psdriver.layout import impose
from psdriver.options import JobOptions
from psdriver.postscript.jcl import job_control
from psdriver.postscript.wrapper import Wrapper
from psdriver.printer.ppd import read_ppd
from psdriver.printer.profiles import profile, profile_names
from psdriver.printer.settings import settle
from tests.printer.sample import sample
from tests.support import CORPUS, needs, needs_corpus

LETTER, A4, LEGAL = (612, 792), (595, 842), (612, 1008)
HOSTILE = 'a) pop\n%%EOF\r\x04\x1b%-12345X@PJL RESET " (\\ é' * 9


def job(printer, sizes=(LETTER,), title="t", **choices):
    options = JobOptions(**choices)
    imposition = impose(sizes, options, printer)
    wrapper = Wrapper(printer, options, imposition, title=title)
    pages = [wrapper.page_start(index) + b"showpage\n" for index in range(len(imposition.sheets))]
    return b"".join([wrapper.head(b"", b"", [], []), *pages, wrapper.tail([], [])])


def features(code):
    return re.findall(r"%%BeginFeature: \*(.*)", code.decode())


def test_features_come_in_their_sections_and_order(tmp_path):
    code = job(sample(tmp_path), [LETTER] * 2, sides="long", ppd_options={"Stamp": "True"})
    prolog, setup, *pages = re.split(rb"%%BeginSetup|%%Page:", code)
    assert features(prolog) == ["JobPatchFile 1", "Resolution 600dpi"]
    assert features(setup) == ["InputSlot Upper", "PageSize Letter", "Duplex DuplexNoTumble", "Collate False"]
    assert [features(page) for page in pages] == [["Stamp True"]] * 2


def test_a_tray_that_cannot_sense_its_paper_gets_the_region_instead(tmp_path):
    chosen = features(job(sample(tmp_path), ppd_options={"InputSlot": "Side"}, media="A4"))
    assert [name for name in chosen if name.startswith("Page")] == ["PageRegion A4"]


@needs("gs")
def test_a_custom_size_gets_its_operands_in_the_ppds_order(tmp_path):
    printer = sample(tmp_path)
    code = job(printer, media="4x6in")
    assert b"*CustomPageSize True\n432 288 0 0 1\n" in code
    assert [page.size for page in run_job(code, printer, dpi=10).pages] == [(40, 60)]


@needs("gs")
def test_a_feature_that_fails_does_not_cost_the_job(tmp_path):
    printer = sample(tmp_path)
    code = job(printer, ppd_options={"MediaType": "Film"}) + b"count 0 ne {litter} if\n"
    outcome = run_job(code, printer, dpi=10)
    assert (outcome.faults, len(outcome.pages)) == ([], 1)


def test_level_2_syntax_in_a_level_1_ppd_is_kept_from_the_scanner(tmp_path):
    code = job(sample(tmp_path, ('Level: "2"', 'Level: "1"')))
    assert b"<<" in code
    assert b"<<" not in re.sub(rb"\([^()]*\)", b"", code)


@pytest.mark.parametrize(("media", "size"), [("A4", A4), ("Legal", LEGAL), ("page", A4), ("auto", LEGAL)])
@pytest.mark.parametrize("section", ["AnySetup", "PageSetup"])
def test_duplex_is_set_once_and_nothing_later_resets_it(tmp_path, media, size, section):
    printer = sample(
        tmp_path, ("AnySetup *Duplex", f"{section} *Duplex"), ("AnySetup *PageSize", f"{section} *PageSize")
    )
    setup, pages = job(printer, [size] * 4, media=media, sides="long").split(b"%%EndSetup")
    assert setup.count(b"/Duplex") == 1
    assert setup.index(b"/PageSize") < setup.index(b"/Duplex true")
    assert b"setpagedevice" not in pages


def test_paper_changes_only_on_the_front_of_a_sheet(tmp_path):
    pages = job(sample(tmp_path), [LETTER, A4, A4], media="auto", sides="long").split(b"%%Page:")[1:]
    assert [features(page) for page in pages] == [["PageSize Letter"], [], ["PageSize A4"], []]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"ppd_options": {"Tray": "1"}}, "no option 'Tray'; its options are .*InputSlot"),
        ({"ppd_options": {"InputSlot": "Lower"}}, "choose from Upper, Side, Envelope"),
        ({"ppd_options": {"InputSlot": "Envelope"}}, "if the printer has it, set -O Feeder=True"),
        ({"ppd_options": {"MediaType": "Film"}, "sides": "long"}, "cannot combine Duplex=DuplexNoTumble with Media"),
        ({"ppd_options": {"Duplexer": "False"}, "sides": "long"}, "cannot combine"),
        ({"ppd_options": {"Duplex": "None"}, "sides": "long"}, "contradicts"),
        ({"ppd_options": {"PageSize": "A4"}, "media": "Letter"}, "contradicts"),
    ],
)
def test_a_wrong_choice_says_what_is_right(tmp_path, choices, message):
    with pytest.raises(UsageError, match=message):
        settle(sample(tmp_path), JobOptions(**choices))


def test_a_default_gives_way_to_the_users_choice(tmp_path):
    printer = sample(tmp_path, ("DefaultDuplex: None", "DefaultDuplex: DuplexNoTumble"))
    assert settle(printer, JobOptions()).sides == "long"
    assert settle(printer, JobOptions(ppd_options={"MediaType": "Film"})).sides == "one"


def test_both_sides_are_tried_though_the_ppd_came_without_its_duplex_unit(tmp_path):
    printer = sample(tmp_path, ("DefaultDuplexer: True", "DefaultDuplexer: False"))
    settings = settle(printer, JobOptions(sides="long"))
    assert settings.sides == "long"
    assert "Duplexer=False" in settings.warnings[0]


def test_a_printer_without_duplex_says_so():
    settings = settle(profile("laserwriter-plus"), JobOptions(sides="long"))
    assert settings.sides == "one"
    assert "one side only" in settings.warnings[0]


def test_job_control_follows_the_ppd(tmp_path):
    before, after = job_control(sample(tmp_path), JobOptions(ppd_options={"JCLEconomy": "True"}, user="ann"), "Report")
    assert before == (
        b'\x1b%-12345X@PJL JOB NAME = "Report"\n@PJL SET USERNAME = "ann"\n'
        b"@PJL SET ECONOMODE = ON\n@PJL ENTER LANGUAGE = POSTSCRIPT\n"
    )
    assert after == b"\x1b%-12345X@PJL EOJ\n\x1b%-12345X"
    assert job_control(profile("laserwriter"), JobOptions(), "Report") == (b"", b"")


def test_xerox_gets_a_bare_pjl_line_first(tmp_path):
    printer = sample(tmp_path, ('"Sample"', '"Xerox"'))
    assert job_control(printer, JobOptions(), "t")[0].startswith(b"\x1b%-12345X@PJL\n@PJL JOB")


def test_titles_and_users_stay_text(tmp_path):
    printer = sample(tmp_path)
    plain, hostile = (job(printer, title=text, user=text).splitlines() for text in ("t", HOSTILE))
    changed = [line for line, other in zip(hostile, plain, strict=True) if line != other]
    assert len(changed) == 2
    assert all(re.fullmatch(rb"%%(Title|For): \([ -$&'*-~]{1,200}\)", line) for line in changed)
    name, user, *_ = job_control(printer, JobOptions(user=HOSTILE), HOSTILE)[0].split(b"\n")
    assert re.fullmatch(rb'@PJL SET USERNAME = "[ !#-?A-~]{64}"', user)
    assert re.fullmatch(rb'\x1b%-12345X@PJL JOB NAME = "[ !#-?A-~]{64}"', name)


@needs("gs")
@pytest.mark.parametrize("name", [name for name in profile_names() if "generic" in name or name.endswith("plus")])
def test_a_profiles_paper_and_copies_take_effect(name):
    outcome = run_job(job(profile(name), media="A4", copies=3), profile(name), dpi=12)
    assert (outcome.faults, [page.size for page in outcome.pages]) == ([], [(99, 140)] * 3)


@needs_corpus
@pytest.mark.parametrize("path", sorted(CORPUS.glob("ppd/*.ppd")), ids=lambda path: path.stem)
def test_every_choice_of_a_real_ppd_gives_clean_code_or_advice(path):
    printer, used = read_ppd(path), 0
    for keyword, option in printer.controls.options.items():
        for choice in list(option.choices)[:3]:
            try:
                code = job(printer, ppd_options={keyword: choice})
            except UsageError as error:
                assert "cannot combine" in str(error) or "for good" in str(error)
                continue
            used += 1
            assert code.isascii()
            assert max(map(len, code.splitlines())) <= 255
    assert used
