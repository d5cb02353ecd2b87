"""psdriver in a terminal, with someone to type at it."""

import os
import select
import subprocess
import sys
import time

# The search is given its result, so that no test looks at this computer's ports or network.
_PROGRAM = """
import sys
from psdriver.cli import main, setup_questions as questions
questions.look_for_printers = lambda: [questions.Place(uri, "found", "", True) for uri in {found!r}]
sys.exit(main.main())
"""


class Terminal:
    def __init__(self, *arguments, found=()):
        self._ours, theirs = os.openpty()
        command = [sys.executable, "-c", _PROGRAM.format(found=list(found)), *arguments]
        self._process = subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs)
        os.close(theirs)
        self.screen, self._seen = "", 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()
        os.close(self._ours)

    def _read(self):
        assert select.select([self._ours], [], [], 60)[0], self.screen
        try:
            data = os.read(self._ours, 4096)
        except OSError:
            return False
        self.screen += data.decode(errors="replace")
        return bool(data)

    def wait_for(self, text):
        deadline = time.monotonic() + 60
        while text not in self.screen[self._seen :]:
            assert self._read() and time.monotonic() < deadline, self.screen
        self._seen = self.screen.index(text, self._seen) + len(text)

    def answer(self, question, line=""):
        self.wait_for(question)
        os.write(self._ours, line.encode() + b"\n")

    def end(self):
        while self._read():
            pass
        return self._process.wait()
