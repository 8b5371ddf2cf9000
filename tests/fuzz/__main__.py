"""`make fuzz`: each parser under atheris, then how its time grows. Arguments: SECONDS NAME…"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.fuzz.growth import MOST, growth, pieces


def explore(name, folder, seconds):
    """In a process of its own, which atheris ends."""
    import atheris

    with atheris.instrument_imports(
        include=["bot.commands", "bot.slack", "core.git", "core.text", "markdown_it"]
    ):
        from tests.fuzz import parsers

    parser = getattr(parsers, name)
    words = (
        "".join(f"\\x{byte:02x}" for byte in word.encode()) for word in parsers.PARSERS[parser]
    )
    Path(folder, "words").write_text("".join(f'"{word}"\n' for word in words))
    options = [f"-max_total_time={seconds}", f"-dict={folder}/words", f"-artifact_prefix={folder}/"]
    options += ["-seed=1", "-max_len=1000", "-timeout=10", f"{folder}/found"]
    atheris.Setup([name, *options], lambda data: parser(data.decode(errors="replace")))
    atheris.Fuzz()


def examine(parser, words, seconds):
    with tempfile.TemporaryDirectory() as folder:
        (corpus := Path(folder, "found")).mkdir()
        command = [
            sys.executable,
            "-m",
            "tests.fuzz",
            "--explore",
            parser.__name__,
            folder,
            str(seconds),
        ]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if done.returncode:
            print(done.stdout[-3000:], done.stderr[-1500:])
            return False
        found = [file.read_bytes().decode(errors="replace") for file in sorted(corpus.iterdir())]
    figures, deadline = {}, time.monotonic() + seconds / 2
    for case in pieces(words, found):
        figures[case] = growth(parser, *case)
        if time.monotonic() > deadline:
            break
    worst = sorted(figures, key=figures.get, reverse=True)
    print(f"{parser.__name__}: {done.stderr.splitlines()[-1]}.", end=" ")
    print(
        f"Of {len(figures)} repeated texts, the worst grows {figures[worst[0]]:.1f} times.",
        flush=True,
    )
    for case in worst[:5]:
        if figures[case] > MOST:
            print(f"  Not linear ({figures[case]:.1f}): {case!r}")
    return figures[worst[0]] <= MOST


def main(seconds="120", *names):
    from tests.fuzz.parsers import PARSERS

    chosen = [parser for parser in PARSERS if parser.__name__ in names] or PARSERS
    results = [examine(parser, PARSERS[parser], int(seconds)) for parser in chosen]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(explore(*sys.argv[2:]) if sys.argv[1:2] == ["--explore"] else main(*sys.argv[1:]))
