"""Telling the operator of a lasting failure once, however often it is tried again."""

import structlog

log = structlog.get_logger()


class Troubles:
    def __init__(self, activity: str) -> None:
        self._activity = activity
        self._open: set[str] = set()

    def report(self, subject: str, error: Exception) -> None:
        if subject not in self._open:
            self._open.add(subject)
            log.warning(f"{self._activity} failed and will go on", of=subject, error=str(error))

    def clear(self, subject: str) -> None:
        if subject in self._open:
            self._open.remove(subject)
            log.info(f"{self._activity} works again", of=subject)
