import random
from dataclasses import replace

import pytest

from psdriver.cups.options import for_document, for_sheets, parse_options
from psdriver.errors import UsageError
from psdriver.options import JobOptions
from psdriver.printer.profiles import profile
from tests.printer.sample import sample


@pytest.mark.parametrize(
    ("text", "given"),
    [
        ("", {}),
        ("  Collate nofit-to-page media=A4,Upper ", {"collate": "true", "fit-to-page": "false", "media": "A4,Upper"}),
        (r"""a='x y' b="it's \"so\"" c=x\ y d=""", {"a": "x y", "b": 'it\'s "so"', "c": "x y", "d": ""}),
        ("media-col={size={x=1 y=2} mirror} n=2", {"media-col": "{size={x=1 y=2} mirror}", "n": "2"}),
        (r"job-name=my\ number-up=4 notify=x", {"job-name": "my number-up=4", "notify": "x"}),
        ("a=1 A=2 b='open", {"a": "2", "b": "open"}),
    ],
)
def test_syntax(text, given):
    assert parse_options(text) == given


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("job-uuid=urn:uuid:1 finishings=3 number-up=1 orientation-requested=3 page-set=all", {}),
        ("underlay=/some/file ppd=/some/file font-dir=/", {}),
        ("media=A4,Side,Film", {"media": "A4", "ppd_options": {"InputSlot": "Side", "MediaType": "Film"}}),
        ("media=A4 PageSize=Legal", {"media": "Legal"}),
        ("media=Custom.4x6in", {"media": "Custom.4x6in"}),
        ("sides=two-sided-short-edge", {"sides": "short"}),
        ("sides=one-sided Duplex=DuplexNoTumble", {"sides": "long"}),
        ("sides=two-sided-long-edge Duplex=None", {"ppd_options": {"Duplex": "None"}}),
        ("InputSlot=Envelope Feeder", {"ppd_options": {"InputSlot": "Envelope", "Feeder": "True"}}),
        ("Collate", {"collate": True, "ppd_options": {"Collate": "True"}}),
        ("multiple-document-handling=separate-documents-collated-copies", {"collate": True}),
        ("landscape", {"orientation": "landscape"}),
        ("orientation-requested=5", {"orientation": "reverse-landscape"}),
        ("orientation-requested=3 nopdfAutorotate", {"orientation": "portrait"}),
        ("page-ranges=5,1-3,2", {"pages": "1-3,5-5"}),
        ("page-ranges=2-2147483647 number-up=4", {"pages": "5-2147483647", "number_up": 4}),
        ("outputorder=reverse mirror page-set=odd", {"reverse": True, "mirror": True, "page_set": "odd"}),
        ("fit-to-page", {"scale": "fit"}),
        ("fit-to-page print-scaling=none", {"scale": "none"}),
        ("print-quality=3 psdriver-host-copies", {"quality": "draft", "host_copies": True}),
    ],
)
def test_meaning(tmp_path, text, fields):
    warnings = []
    options, _ = for_document(parse_options(text), 2, sample(tmp_path), warnings.append)
    assert (options, warnings) == (JobOptions(**{"copies": 2, "collate": False, **fields}), [])


@pytest.mark.parametrize("text", ["number-up=5", "media=B99", "InputSlot=Attic", "InputSlot=Envelope", "sides=three"])
def test_a_wrong_value_costs_a_warning_and_no_other_option(tmp_path, text):
    warnings = []
    options, _ = for_document(parse_options(f"{text} mirror"), 1, sample(tmp_path), warnings.append)
    assert options == JobOptions(collate=False, mirror=True)
    assert [warning.partition(":")[0] for warning in warnings] == [f"Printing without {text}"]


def test_imposed_sheets_get_only_the_printers_features(tmp_path):
    given = parse_options("number-up=2 page-ranges=2 landscape mirror outputorder=reverse media=A4 Duplex=DuplexTumble")
    options, printer = for_sheets(given, 3, True, replace(sample(tmp_path), face_up=True), pytest.fail)
    assert (options, printer.face_up) == (JobOptions(copies=3, media="A4", sides="short"), False)


def test_monochrome():
    options, _ = for_document({"print-color-mode": "monochrome"}, 1, profile("generic-level3"), pytest.fail)
    assert options.grey


def test_garbled_options_give_a_job_or_a_message(tmp_path):
    chance, printer = random.Random(3), sample(tmp_path)
    words = ["media", "number-up", "page-ranges", "sides", "Duplex", "natural-scaling", "landscape", "no", "1e999"]
    words += "4-,x{}'\"\\²==="
    for _ in range(1500):
        text = "".join(chance.choice([*words, " ", " ", "9" * 5000]) for _ in range(chance.randrange(12)))
        try:
            assert for_document(parse_options(text), 1, printer, lambda _: None)[0].copies == 1
        except UsageError as error:
            assert "--pages" in str(error)
