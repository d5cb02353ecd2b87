"""The PINs that lock jobs. Only a salted digest is kept, and guesses are rationed."""

from __future__ import annotations

import hashlib
import hmac
import secrets
import threading
import time

from spool.jobs import Job, Refusal, Why

MOST_PIN_BYTES = 255
_FREE_GUESSES = 5
_PENALTY_SECONDS = 60  # for each guess after those: all PINs of four digits then take a week
_ROUNDS = 20_000


def digest(pin: bytes) -> str:
    return _salted(pin, secrets.token_hex(8))


def _salted(pin: bytes, salt: str) -> str:
    return f"{salt}:{hashlib.pbkdf2_hmac('sha256', pin, salt.encode(), _ROUNDS).hex()}"


class Keypad:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._wrong: dict[int, tuple[int, float]] = {}  # by job: how many guesses, and when the last was made

    def check(self, job: Job, pin: bytes) -> None:
        if not pin:
            raise Refusal(Why.NOT_POSSIBLE, f"Job {job.id} is locked. Give its PIN on the web page, or with --pin.")
        with self._lock:
            count, last = self._wrong.get(job.id, (0, 0.0))
            if count >= _FREE_GUESSES and time.monotonic() < last + _PENALTY_SECONDS:
                raise Refusal(Why.NOT_POSSIBLE, f"Too many wrong PINs for job {job.id}. Try again in a minute.")
            if not hmac.compare_digest(_salted(pin, job.pin.partition(":")[0]), job.pin):
                self._wrong[job.id] = (count + 1, time.monotonic())
                raise Refusal(Why.NOT_POSSIBLE, f"That is not the PIN of job {job.id}.")
            self._wrong.pop(job.id, None)
