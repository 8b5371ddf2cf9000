"""Bars for medians, with a line from the least to the most, as an SVG."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median

Panel = Mapping[str, Sequence[float]]

_WIDTH, _MARGIN, _LABELS, _BARS, _ROW = 640, 16, 116, 450, 24
# It has a background of its own, since a page's theme need not be the one that an image is told of.
_STYLE = """
svg { --paper: #fff; --ink: #1f2328; --ours: #0969da; --other: #afb8c1; font: 13px sans-serif }
@media (prefers-color-scheme: dark) {
  svg { --paper: #0d1117; --ink: #e6edf3; --ours: #4493f8; --other: #59636e }
}
text { fill: var(--ink) }
path { stroke: var(--ink) }
"""


def draw(panels: Mapping[str, Panel], *, ours: str) -> str:
    parts, y = [], _MARGIN
    for title, panel in panels.items():
        parts.append(f'<text x="{_MARGIN}" y="{y + 12}" font-weight="bold">{title}</text>')
        parts += _bars(panel, y + _ROW, ours)
        y += _ROW * (len(panel) + 1) + _MARGIN
    legend = "Bars are medians. Lines run from the lowest round to the highest."
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{y + _ROW}"'
            f' viewBox="0 0 {_WIDTH} {y + _ROW}">',
            f"<style>{_STYLE}</style>",
            '<rect width="100%" height="100%" rx="6" style="fill: var(--paper)"/>',
            *parts,
            f'<text x="{_MARGIN}" y="{y + 8}" font-size="11">{legend}</text>',
            "</svg>\n",
        ]
    )


def _bars(panel: Panel, top: int, ours: str) -> Iterator[str]:
    scale = _BARS / max(max(samples) for samples in panel.values())
    for row, (name, samples) in enumerate(panel.items()):
        y, middle = top + row * _ROW, median(samples)
        least, most = (round(_LABELS + scale * end(samples)) for end in (min, max))
        yield f'<text x="{_MARGIN}" y="{y + 13}">{name}</text>'
        yield (
            f'<rect x="{_LABELS}" y="{y}" width="{scale * middle:.0f}" height="18"'
            f' style="fill: var(--{"ours" if name == ours else "other"})"/>'
        )
        yield f'<path d="M{least} {y + 5}v8m0 -4H{most}m0 -4v8"/>'
        yield f'<text x="{most + 8}" y="{y + 13}">{middle:,.0f}</text>'
