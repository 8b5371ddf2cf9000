"""Which packages a project's files name, and where."""

from dataclasses import dataclass, field
from pathlib import Path

from packaging.utils import canonicalize_name

from core.text.decoding import decode

PYPI, NPM = "PyPI", "npm"
MAX_FILE_BYTES = 20 * 2**20
MAX_PACKAGES = 20_000


class Unreadable(Exception):
    """The message follows the file's name, and shows nothing of its content."""


@dataclass(frozen=True, order=True)
class Package:
    ecosystem: str
    name: str
    version: str


@dataclass
class Pins:
    places: dict[Package, dict[str, int]] = field(default_factory=dict)
    """The first line that names it, in each file."""
    unchecked: list[str] = field(default_factory=list)

    def add(self, ecosystem: str, name: str, version: str, file: str, line: int) -> None:
        package = Package(ecosystem, usual_name(ecosystem, name), version)
        if package in self.places or len(self.places) < MAX_PACKAGES:
            self.places.setdefault(package, {}).setdefault(file, line)
        elif (note := f"{file}: more than {MAX_PACKAGES:,} packages") not in self.unchecked[-1:]:
            self.unchecked.append(note)


def usual_name(ecosystem: str, name: str) -> str:
    return canonicalize_name(name) if ecosystem == PYPI else name


def read_text(root: Path, path: str) -> str:
    """`path` is normalized. No link is followed."""
    if path.split("/")[0] in ("", ".."):
        raise Unreadable("is outside the source")
    file = root
    try:
        for part in path.split("/"):
            if (file := file / part).is_symlink():
                raise Unreadable("is a link")
        if not file.is_file():
            raise Unreadable("does not exist")
        if file.stat().st_size > MAX_FILE_BYTES:
            raise Unreadable(f"is larger than {MAX_FILE_BYTES >> 20} MB")
        # Names and versions are ASCII, so a wrong guess spoils comments only.
        return decode(file.read_bytes(), guess=True)
    except OSError:
        raise Unreadable("cannot be read") from None
