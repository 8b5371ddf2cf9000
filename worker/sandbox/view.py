"""The file system as commands see it, as arguments for bubblewrap."""

import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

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
    "passwd": f"{USER}:x:{USER_ID}:{USER_ID}::{HOME}:/bin/bash\n"
    "nobody:x:65534:65534::/:/bin/false\n",
    "group": f"{USER}:x:{USER_ID}:\nnogroup:x:65534:\n",
    "hosts": "127.0.0.1 localhost sandbox\n::1 ip6-localhost\n",
    "nsswitch.conf": "passwd: files\ngroup: files\nhosts: files\n",
}
_RESERVED = (TREE, HOME, MOUNTS, Path("/proc"), Path("/dev"))


class View:
    """The part that is the same for every run."""

    def __init__(self, toolchains: Toolchains, options: SandboxOptions) -> None:
        self._hidden = {
            place for path in options.hidden for place in (path.resolve(), _own_place(path))
        }
        secrets = {_own_place(path) for path in toolchains.credentials if os.access(path, os.F_OK)}
        absent = {*self._hidden, *secrets, *_RESERVED, *(ETC / name for name in _OWN_ETC)}
        etc = [path for name in _FROM_ETC for path in ETC.glob(name)]
        roots, links = _resolve([*SYSTEM, *etc, *toolchains.shown, *options.read_only])
        self._shown = [part for root in roots for part in _read_only(root, root, absent)]
        for link in links:
            if not _within(link, absent):
                self._shown += ["--symlink", str(link.readlink()), str(link)]
        # bubblewrap follows links when it makes a mount point, and commands can write in /tmp.
        in_tmp = [path for path in (*roots, *links) if TMP in path.parents]
        self._tmp_names = {path.parts[2] for path in in_tmp}
        self._islands = sorted({str(TMP / path.parts[2]) for path in in_tmp if path.parent != TMP})

    def arguments(self, tree: Path, scratch: Path, mounts: Sequence[Mount]) -> list[str]:
        for name in self._tmp_names:
            if (scratch / "tmp" / name).is_symlink():
                (scratch / "tmp" / name).unlink()
        arguments = ["--proc", "/proc", "--dev", "/dev"]
        for place in (TMP, "/var/tmp", "/dev/shm"):
            arguments += ["--bind", str(scratch / "tmp"), str(place)]
        arguments += [part for island in self._islands for part in ("--tmpfs", island)]
        arguments += self._shown
        for name in (*_OWN_ETC, "certificates.pem"):
            arguments += ["--ro-bind", str(scratch / "etc" / name), str(ETC / name)]
        arguments += ["--bind", str(scratch / "home"), str(HOME), *self._writable(tree, TREE)]
        for mount in {mount.name: mount for mount in mounts}.values():
            source, place = mount.source.resolve(), place_of(mount)
            if mount.writable:
                arguments += self._writable(source, place)
            else:
                inside = {path for path in self._hidden if source in path.parents}
                arguments += _read_only(source, place, inside)
        # These live in memory, which no limit would count.
        for place in (*self._islands, "/dev", "/"):
            arguments += ["--remount-ro", place]
        return [*arguments, "--chdir", str(TREE)]

    def _writable(self, source: Path, place: Path) -> list[str]:
        """A writable folder cannot be shown in parts, so what is hidden in it is covered."""
        arguments = ["--bind", str(source), str(place)]
        for path in sorted(self._hidden, reverse=True):
            if source in path.parents and path.exists() and path.resolve() == path:
                cover = str(place / path.relative_to(source))
                if path.is_dir():
                    arguments += ["--tmpfs", cover, "--remount-ro", cover]
                else:
                    arguments += ["--ro-bind", "/dev/null", cover]
        return arguments


def write_etc(scratch: Path) -> None:
    for name, content in _OWN_ETC.items():
        (scratch / "etc" / name).write_text(content)


def place_of(mount: Mount) -> Path:
    if mount.name in ("", ".", "..") or "/" in mount.name:
        raise ValueError(f"A mount's name must be one part of a path, not {mount.name!r}.")
    return MOUNTS / mount.name


def _read_only(source: Path, place: Path, absent: Collection[Path]) -> list[str]:
    """Show `source`. A folder that holds something absent is shown entry by entry, without it."""
    if _within(source, absent):
        return []
    if source.is_symlink():
        return ["--symlink", str(source.readlink()), str(place)]
    if source != TMP and not any(source in path.parents for path in absent):
        return ["--ro-bind-try", str(source), str(place)]
    entries = sorted(source.iterdir()) if source != TMP and os.access(source, os.R_OK) else []
    parts = [part for entry in entries for part in _read_only(entry, place / entry.name, absent)]
    return ["--dir", str(place), *parts]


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
