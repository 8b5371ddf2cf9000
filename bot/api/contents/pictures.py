"""Images, made again from their pixels so that nothing else in the file is passed on."""

import base64
import contextlib
import io
import math
from typing import TYPE_CHECKING

from bot.api.contents.results import Picture, Unacceptable, invalid_content
from bot.attaching import MAX_FILE_BYTES
from core.threads import Image

if TYPE_CHECKING:
    from PIL.Image import Image as Pixels

MAX_PIXELS = 52_000_000
"""Room for a phone's 50 megapixels."""
MAX_SIDE = 32_768
MAX_SCANS = 500
LONG_SIDE = 1568
PIXELS_PER_TOKEN = 750

_ORIENTATION = 0x0112
_START_OF_SCAN = b"\xff\xda"


def read_picture(content: bytes, media_type: str) -> Picture:
    try:
        pixels = _bare(_opened(content, media_type))
    except Unacceptable:
        raise
    except Exception:
        # Pillow's decoders raise errors of many kinds.
        raise invalid_content("the image is damaged or incomplete") from None
    media_type, encoded = _encoded(pixels, media_type)
    return Picture(
        Image(media_type=media_type, data=base64.b64encode(encoded).decode()),
        tokens=math.ceil(pixels.width * pixels.height / PIXELS_PER_TOKEN),
    )


def _opened(content: bytes, media_type: str) -> "Pixels":
    """Only the header is read, and only by the one decoder."""
    from PIL.JpegImagePlugin import JpegImageFile
    from PIL.PngImagePlugin import PngImageFile

    image = (PngImageFile if media_type == "image/png" else JpegImageFile)(io.BytesIO(content))
    if image.width * image.height > MAX_PIXELS or max(image.size) > MAX_SIDE:
        raise invalid_content(
            f"the image is {image.width:,} by {image.height:,} pixels, "
            f"and the most is {MAX_PIXELS:,} in all and {MAX_SIDE:,} on a side"
        )
    # Each scan costs a pass over all the pixels, and takes only a few bytes.
    if media_type == "image/jpeg" and content.count(_START_OF_SCAN) > MAX_SCANS:
        raise invalid_content(f"the image has more than {MAX_SCANS} progressive scans")
    image.draft(None, (LONG_SIDE, LONG_SIDE))
    return image


def _bare(image: "Pixels") -> "Pixels":
    from PIL.Image import Resampling, frombytes

    image.load()
    orientation = None
    with contextlib.suppress(Exception):  # Damaged metadata does not spoil a picture.
        orientation = image.getexif().get(_ORIENTATION)
    if image.mode.startswith("I"):
        # Converting would clip sixteen bits of grey to white.
        image = image.point(lambda value: value / 257).convert("L")
    mode = "RGBA" if image.has_transparency_data else "RGB"
    if image.mode != mode:
        image = image.convert(mode)
    image.thumbnail((LONG_SIDE, LONG_SIDE), Resampling.LANCZOS)
    if mode == "RGBA":
        # Loses whatever is drawn in pixels that a person cannot see.
        image = image.convert("RGBa").convert("RGBA")
    return _upright(frombytes(mode, image.size, image.tobytes()), orientation)


def _upright(image: "Pixels", orientation: object) -> "Pixels":
    from PIL.ImageOps import exif_transpose

    if not isinstance(orientation, int) or not 2 <= orientation <= 8:
        return image
    image.getexif()[_ORIENTATION] = orientation
    return exif_transpose(image)


def _encoded(image: "Pixels", media_type: str) -> tuple[str, bytes]:
    from PIL.Image import new

    if media_type == "image/png":
        if len(encoded := _saved(image, "PNG")) <= MAX_FILE_BYTES:
            return media_type, encoded
        if image.mode == "RGBA":
            image, layer = new("RGB", image.size, "white"), image
            image.paste(layer, mask=layer)
    for quality in (90, 70):
        if len(encoded := _saved(image, "JPEG", quality)) <= MAX_FILE_BYTES:
            return "image/jpeg", encoded
    raise invalid_content(f"the image cannot be made smaller than {MAX_FILE_BYTES:,} bytes")


def _saved(image: "Pixels", kind: str, quality: int | None = None) -> bytes:
    file = io.BytesIO()
    image.save(file, kind, quality=quality)
    return file.getvalue()
