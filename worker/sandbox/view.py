"""The file system as commands see it: its pieces, and those as arguments for bubblewrap."""

import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from worker.sandbox.protocol import Mount, SandboxOptions
from worker.sandbox.toolchains import SYSTEM, Toolchains

TREE, HOME, MOUNTS = Path("/work/repo"), Path("/work/home"), Path("/work/mounts")
TMP, ETC = Path("/tmp"), Path("/etc")
USER, USER_ID = "agent", "1000"

# Shipmate may be root, to whom all of /etc is readable. So only these are shown.
_FROM_ETC = (
    "alternatives",
    "ld.so.cache",
    "ld-musl-*",
    "os-release",
    "debian_version",
    "protocols",
    "services",
    "mime.types",
    "fonts",
    "java*",
    "maven/m2.conf",
    "maven/logging",
    "ssl/certs",
    "ssl/cert.pem",
    "pki/tls/certs/ca-bundle.crt",
    "crypto-policies",
)
_OWN_ETC = {
    "passwd": f"{USER}:x:{{user}}:{{group}}::{HOME}:/bin/bash\n"
    "nobody:x:65534:65534::/:/bin/false\n",
    "group": f"{USER}:x:{{group}}:\nnogroup:x:65534:\n",
    "hosts": "127.0.0.1 localhost sandbox\n::1 ip6-localhost\n",
    "nsswitch.conf": "passwd: files\ngroup: files\nhosts: files\n",
}
_OPTIONS = {
    "read": "--ro-bind-try",
    "write": "--bind",
    "link": "--symlink",
    "folder": "--dir",
    "empty": "--tmpfs",
}
_RESERVED = (TREE, HOME, MOUNTS, Path("/proc"), Path("/dev"))


class Piece(NamedTuple):
    how: Literal["read", "write", "link", "folder", "empty"]
    place: Path
    source: Path = Path("/dev/null")


class Layout:
    """A run's own folders, and `shown` from the host without the `secrets` within it."""

    def __init__(
        self, options: SandboxOptions, shown: Iterable[Path], secrets: Iterable[Path] = ()
    ) -> None:
        self._hidden = {
            place for path in options.hidden for place in (path.resolve(), _own_place(path))
        }
        present = {_own_place(path) for path in secrets if os.access(path, os.F_OK)}
        absent = {*self._hidden, *present, *_RESERVED, *(ETC / name for name in _OWN_ETC)}
        roots, links = _resolve(shown)
        self._shown = [piece for root in roots for piece in _read_only(root, root, absent)]
        for link in links:
            if not _within(link, absent):
                self._shown.append(Piece("link", link, link.readlink()))
        # Links are followed when a mount point is made, and commands can write in /tmp.
        in_tmp = [path for path in (*roots, *links) if TMP in path.parents]
        self._tmp_names = {path.parts[2] for path in in_tmp}
        self._islands = sorted({TMP / path.parts[2] for path in in_tmp if path.parent != TMP})

    def pieces(
        self, tree: Path, scratch: Path, mounts: Sequence[Mount], read_only: bool
    ) -> list[Piece]:
        for name in self._tmp_names:
            if (scratch / "tmp" / name).is_symlink():
                (scratch / "tmp" / name).unlink()
        pieces = [Piece("write", Path(at), scratch / "tmp") for at in (TMP, "/var/tmp", "/dev/shm")]
        pieces += [Piece("empty", island) for island in self._islands]
        pieces += self._shown
        for name in (*_OWN_ETC, "certificates.pem"):
            pieces.append(Piece("read", ETC / name, scratch / "etc" / name))
        pieces.append(Piece("write", HOME, scratch / "home"))
        pieces += self._whole(Piece("read" if read_only else "write", TREE, tree))
        for mount in {mount.name: mount for mount in mounts}.values():
            source, place = mount.source.resolve(), place_of(mount)
            if mount.writable:
                pieces += self._whole(Piece("write", place, source))
            else:
                inside = {path for path in self._hidden if source in path.parents}
                pieces += _read_only(source, place, inside)
        return pieces

    def _whole(self, folder: Piece) -> list[Piece]:
        """A writable folder cannot be shown in parts, so what is hidden in it is covered."""
        pieces = [folder]
        inside = {path for path in self._hidden if folder.source in path.parents}
        for path in sorted(inside):
            if inside.isdisjoint(path.parents) and path.exists() and path.resolve() == path:
                cover = folder.place / path.relative_to(folder.source)
                pieces.append(Piece("empty" if path.is_dir() else "read", cover))
        return pieces


class View:
    """bubblewrap's layout, which has the host's system and toolchains too."""

    def __init__(self, toolchains: Toolchains, options: SandboxOptions) -> None:
        etc = [path for name in _FROM_ETC for path in ETC.glob(name)]
        shown = [*SYSTEM, *etc, *toolchains.shown, *options.read_only]
        self._layout = Layout(options, shown, toolchains.credentials)

    def arguments(
        self, tree: Path, scratch: Path, mounts: Sequence[Mount], read_only: bool
    ) -> list[str]:
        arguments = ["--proc", "/proc", "--dev", "/dev"]
        pieces = self._layout.pieces(tree, scratch, mounts, read_only)
        for how, place, source in pieces:
            sources = [] if how in ("folder", "empty") else [str(source)]
            arguments += [_OPTIONS[how], *sources, str(place)]
        # These live in memory, which no limit would count.
        for at in (*(piece.place for piece in pieces if piece.how == "empty"), "/dev", "/"):
            arguments += ["--remount-ro", str(at)]
        return [*arguments, "--chdir", str(TREE)]


def write_etc(scratch: Path, user: int | str = USER_ID, group: int | str = USER_ID) -> None:
    for name, content in _OWN_ETC.items():
        (scratch / "etc" / name).write_text(content.format(user=user, group=group))


def place_of(mount: Mount) -> Path:
    if mount.name in ("", ".", "..") or "/" in mount.name:
        raise ValueError(f"A mount's name must be one part of a path, not {mount.name!r}.")
    return MOUNTS / mount.name


def _read_only(source: Path, place: Path, absent: Collection[Path]) -> list[Piece]:
    """Show `source`. A folder that holds something absent is shown entry by entry, without it."""
    if _within(source, absent):
        return []
    if source.is_symlink():
        return [Piece("link", place, source.readlink())]
    if source != TMP and not any(source in path.parents for path in absent):
        return [Piece("read", place, source)] if os.access(source, os.F_OK) else []
    entries = sorted(source.iterdir()) if source != TMP and os.access(source, os.R_OK) else []
    parts = [part for entry in entries for part in _read_only(entry, place / entry.name, absent)]
    return [Piece("folder", place), *parts]


def _resolve(paths: Iterable[Path]) -> tuple[list[Path], list[Path]]:
    """The fewest real paths that cover `paths`, and the links outside them that lead there."""
    real: set[Path] = set()
    links: set[Path] = set()
    for path in dict.fromkeys(paths):
        if os.access(path, os.F_OK):
            real.add(path.resolve())
            links.update(_links_on_the_way(path.absolute()))
    roots = [path for path in sorted(real) if real.isdisjoint(path.parents)]
    return roots, [link for link in sorted(links) if real.isdisjoint(link.parents)]


def _links_on_the_way(path: Path) -> Iterable[Path]:
    for step in (path, *path.parents):
        if step.is_symlink():
            link = _own_place(step)
            yield link
            yield from _links_on_the_way(link.parent / link.readlink())


def _own_place(path: Path) -> Path:
    """Where `path` itself is, even if it is a link."""
    return path.parent.resolve() / path.name


def _within(path: Path, folders: Collection[Path]) -> bool:
    return path in folders or any(parent in folders for parent in path.parents)
