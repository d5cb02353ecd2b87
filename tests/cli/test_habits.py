"""What people type out of habit."""

import subprocess
import sys
from importlib.metadata import version

import pytest

from psdriver.cli.job_options import job_options
from psdriver.cli.main import build_parser, main
from psdriver.options import JobOptions
from psdriver.printer.profiles import profile, profile_names
from tests.support import needs


@pytest.mark.parametrize(
    ("words", "meaning"),
    [
        (["-n", "2", "-t", "Memo"], {"copies": 2, "title": "Memo"}),
        (["-#3"], {"copies": 3}),
        (["-o", "sides=two-sided-long-edge"], {"sides": "long"}),
        (["-O", "sides=two-sided-short-edge"], {"sides": "short"}),
        (["--sides", "one-sided"], {"sides": "one"}),
        (["-o", "page-ranges=2-3 number-up=2", "-o", "fit-to-page"], {"pages": "2-3", "number_up": 2, "scale": "fit"}),
        (["-o", "media=A4,Upper"], {"media": "A4", "ppd_options": {"InputSlot": "Upper"}}),
        (["-o", "landscape", "-o", "Collate=False"], {"orientation": "landscape", "collate": False}),
    ],
)
def test_lps_spellings(words, meaning):
    assert job_options(build_parser().parse_args(["print", "a.pdf", *words])) == JobOptions(**meaning)


def test_a_printers_name_as_people_write_it():
    assert all(profile(profile(name).name) == profile(name) for name in profile_names())
    for written, name in {
        "LaserWriter II NT": "iint",
        "IIg": "iig",
        "LaserWriter+": "plus",
        "LW Pro 630": "pro-630",
    }.items():
        assert profile(written) == profile(f"laserwriter-{name}")


def test_python_runs_the_package_and_it_knows_its_version():
    done = subprocess.run([sys.executable, "-m", "psdriver", "--version"], capture_output=True, text=True, check=True)
    assert done.stdout == f"psdriver {version('psdriver')}\n"


@needs("bash")
@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("prev", "preview"),
        ("print --manual-d", "--manual-duplex"),
        ("print --sides l", "long"),
        ("print -P s", "study"),
    ],
)
def test_bash_completes(capsys, words, offered):
    assert main(["setup", "-P", "study", "--to", "file:unused.ps", "--level", "2"]) == main(["completion", "bash"]) == 0
    script = f"""{capsys.readouterr().out}
        psdriver() {{ "{sys.executable}" -m psdriver "$@"; }}
        COMP_WORDS=(psdriver {words}); COMP_CWORD={len(words.split())}; _shtab_psdriver; echo "${{COMPREPLY[*]}}"
    """
    assert subprocess.run(["bash"], input=script, capture_output=True, text=True).stdout.split() == [offered]


@pytest.mark.parametrize("shell", ["zsh", "fish", "tcsh"])
def test_other_shells_get_a_script(capsys, shell):
    assert main(["completion", shell]) == 0
    assert "manual-duplex" in capsys.readouterr().out
