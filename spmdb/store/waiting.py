"""Waiting for a lock. SQLite's own wait would lock readers out, and ignore Ctrl-C."""

import random
import time
from pathlib import Path

from spmdb.progress import notices

_SECONDS_BEFORE_NOTICE = 1.0


def pause() -> None:
    """A short wait, of a random length so that two programs do not retry in step."""
    time.sleep(random.SystemRandom().uniform(0.02, 0.08))


class Patience:
    """Pauses between attempts, and says once what it is waiting for."""

    def __init__(self, obstacle: str, path: Path) -> None:
        self._notice = f"Waiting for {obstacle} {path}. Ctrl-C gives up."
        self._notice_at = time.monotonic() + _SECONDS_BEFORE_NOTICE

    def pause(self) -> None:
        if time.monotonic() > self._notice_at:
            notices.warning("%s", self._notice)
            self._notice_at = float("inf")
        pause()
