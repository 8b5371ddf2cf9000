"""Whether a parser's time grows linearly, on texts that repeat one piece."""

import random
import time

SMALL, LARGE = 2_000, (12_000, 64_000)
MOST = 3
"""Times the small text's time for each character. If it were quadratic, that would be 6 and 32."""
_TOO_QUICK_TO_TELL = 0.02


def pieces(words, found, seed=0):
    """An opening, and what is repeated after it."""
    chance = random.Random(seed)
    yield from ((opening, word) for word in words for opening in ("", *chance.sample(words, 3)))
    while True:
        yield chance.choice(words), "".join(chance.choices(words, k=chance.randint(2, 4)))
        if text := chance.choice(found):
            cut = chance.randrange(len(text))
            yield text[:cut], text[cut : cut + chance.randint(1, 30)]


def growth(parser, opening, piece):
    """A high figure is measured again, and the lowest counts."""

    def cost(size):
        return _seconds(parser, opening + piece * (size // len(piece))) / size

    for size in LARGE:
        figures = []
        while len(figures) < 3 and min(figures, default=MOST + 1) > MOST:
            small, large = cost(SMALL), cost(size)
            figures.append(large / small if large * size > _TOO_QUICK_TO_TELL else 1)
        if min(figures) > MOST:
            break
    return min(figures)


def _seconds(parser, text):
    began = time.process_time()
    parser(text)
    return time.process_time() - began
