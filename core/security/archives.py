"""Someone's ZIP as a folder of regular files, or the reason why not."""

import io
import posixpath
import re
import stat
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from core.text.shortening import one_line

MAX_BYTES = 50 * 2**20
MAX_FILES = 10_000
MAX_UNPACKED = 500 * 2**20
_MAX_ENTRIES = 4 * MAX_FILES  # With folders, and the twin that macOS adds to each file.
_MAX_PATH, _MAX_NAME, _MAX_DEPTH = 800, 250, 64
_CLUTTER = {"__macosx", ".ds_store", ".git"}
_ENCRYPTED, _UTF8 = 0x1, 0x800
_TOO_MANY = f"has more than {MAX_FILES:,} files"
_TOO_BIG = f"unpacks to more than {MAX_UNPACKED >> 20} MB"


class BadArchive(Exception):
    def __init__(self, reason: str, too_large: bool = False) -> None:
        super().__init__(reason)
        self.reason = reason
        self.too_large = too_large


def inspect(content: bytes) -> None:
    """Reads the table of contents only, so `unpack` may still find damage."""
    with _opened(content) as archive:
        _plan(archive)


def unpack(content: bytes, folder: Path) -> None:
    """`folder` is new or empty. After a refusal it may hold a part of the archive."""
    with _opened(content) as archive:
        room = MAX_UNPACKED
        for path, entry in _plan(archive).items():
            try:
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                file = (folder / path).open("xb")
            except (FileExistsError, NotADirectoryError):  # Where the disk ignores case.
                raise _bad(f"has two names that this disk takes for one: {_shown(path)}") from None
            with file, archive.open(entry) as packed:
                while chunk := packed.read(2**20):
                    if (room := room - len(chunk)) < 0:
                        raise _bad(_TOO_BIG, too_large=True)
                    file.write(chunk)


@contextmanager
def _opened(content: bytes) -> Iterator[ZipFile]:
    if len(content) > MAX_BYTES:
        raise _bad(f"is larger than {MAX_BYTES >> 20} MB", too_large=True)
    try:
        if _count_entries(content) > _MAX_ENTRIES:
            raise _bad(_TOO_MANY, too_large=True)
        with ZipFile(io.BytesIO(content)) as archive:
            yield archive
    except UnicodeDecodeError:
        raise _bad("is damaged: a name that is marked as UTF-8 is not") from None
    except (
        BadZipFile,
        EOFError,
        NotImplementedError,
        OverflowError,
        ValueError,
        struct.error,
        zlib.error,
    ):
        raise _bad("is damaged, or is not a ZIP file") from None


def _count_entries(content: bytes) -> int:
    """Before `ZipFile` spends seconds on a million of them. The stated number may be false."""
    end = content.rindex(b"PK\5\6", 0, len(content) - 18)
    (size,) = struct.unpack_from("<I", content, end + 12)
    if end >= 76 and content.startswith(b"PK\6\7", end - 20):  # ZIP64
        end -= 76
        (size,) = struct.unpack_from("<Q", content, end + 40)
    return content.count(b"PK\1\2", max(end - size, 0), end)


def _plan(archive: ZipFile) -> dict[str, ZipInfo]:
    """Of two entries with one name the later counts, as it does for `unzip`."""
    files = {path: entry for entry in archive.infolist() if (path := _place(entry))}
    if len(files) > MAX_FILES:
        raise _bad(_TOO_MANY, too_large=True)
    if sum(entry.file_size for entry in files.values()) > MAX_UNPACKED:
        raise _bad(_TOO_BIG, too_large=True)
    _settle_clashes(files)
    if not files:
        raise _bad("has no files")
    tops = {path.partition("/")[:2] for path in files}
    if len(tops) == 1 and (top := "".join(*tops)).endswith("/") and top != ".github/":
        return {path.removeprefix(top): entry for path, entry in files.items()}
    return files


def _place(entry: ZipInfo) -> str | None:
    """None for what is left out: folders, links, devices and clutter."""
    name = _name(entry)
    path = posixpath.normpath(name)
    parts = path.split("/")
    if parts[0] in ("", "..") or re.match(r"[A-Za-z]:/", name):
        raise _bad(f"has a path that leaves its folder: {_shown(name)}")
    regular = stat.S_IFMT(entry.external_attr >> 16) in (0, stat.S_IFREG, stat.S_IFIFO)  # `zip -`
    if not regular or name.endswith("/") or path == "." or _CLUTTER & set(map(str.lower, parts)):
        return None
    longest = max(len(part.encode()) for part in parts)
    if len(path.encode()) > _MAX_PATH or longest > _MAX_NAME or len(parts) > _MAX_DEPTH:
        raise _bad(f"has a path that is too long or too deep: {_shown(name)}")
    if entry.flag_bits & _ENCRYPTED:
        raise _bad("is encrypted. Make it again without a password")
    # Python unpacks the other methods without a bound on memory.
    if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise _bad("is compressed with an unusual method. Make it again with Deflate")
    return path


def _name(entry: ZipInfo) -> str:
    name = entry.filename
    if not entry.flag_bits & _UTF8:
        with suppress(UnicodeError):  # macOS and Linux write UTF-8 without saying so.
            name = name.encode("cp437").decode()
    return name.replace("\\", "/")


def _settle_clashes(files: dict[str, ZipInfo]) -> None:
    """A folder keeps its name. An empty file of that name stood for it; another is renamed."""
    folders: set[str] = set()
    for path in files:
        while (path := posixpath.dirname(path)) and path not in folders:
            folders.add(path)
        if len(folders) > _MAX_ENTRIES:
            raise _bad(f"has more than {_MAX_ENTRIES:,} folders", too_large=True)
    for path in sorted(folders & files.keys()):
        entry = files.pop(path)
        parent, name = posixpath.split(path)
        other = posixpath.join(parent, f"~{name}")
        if entry.file_size and (other in folders or files.setdefault(other, entry) is not entry):
            raise _bad(f"has a file and a folder of one name: {_shown(path)}")


def _shown(name: str) -> str:
    return repr(one_line(name, 100))


def _bad(problem: str, too_large: bool = False) -> BadArchive:
    return BadArchive(f"The archive {problem}.", too_large)
