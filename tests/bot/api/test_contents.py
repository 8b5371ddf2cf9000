import base64
import io
import json
import random
import struct
import subprocess
import zlib

import pytest
from PIL import Image, PngImagePlugin
from pypdf import PdfWriter
from pypdf.generic import DecodedStreamObject, DictionaryObject, NameObject

from bot.api.contents import Text, Unacceptable, media_type_of, pdfs, read_content


def saved(image, kind="PNG", **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def opened(picture):
    return Image.open(io.BytesIO(base64.b64decode(picture.image.data)))


def pdf(*pages, password=None):
    def named(**entries):
        return DictionaryObject({NameObject(f"/{key}"): value for key, value in entries.items()})

    writer = PdfWriter()
    for text in pages:
        page, stream = writer.add_blank_page(200, 200), DecodedStreamObject()
        font = named(Subtype=NameObject("/Type1"), BaseFont=NameObject("/Helvetica"))
        page[NameObject("/Resources")] = named(Font=named(F1=font))
        stream.set_data(f"BT /F1 12 Tf ({text}) Tj ET".encode())
        page.replace_contents(stream)
    if password is not None:
        writer.encrypt(password, "owner", algorithm="AES-128")
    file = io.BytesIO()
    writer.write(file)
    return file.getvalue()


def png_claiming(width, height):
    header = b"IHDR" + struct.pack(">II", width, height) + PNG[24:29]
    return PNG[:12] + header + struct.pack(">I", zlib.crc32(header)) + PNG[33:]


async def refusal(content, media_type):
    with pytest.raises(Unacceptable) as caught:
        await read_content(content, media_type)
    assert caught.value.code == "ATTACHMENT_INVALID_CONTENT"
    return caught.value.reason


RED = Image.new("RGB", (30, 50), "red")
PNG, JPEG = saved(RED), saved(RED, "JPEG")
NOISE = random.Random(1).randbytes(2000)


@pytest.mark.parametrize(
    ("declared", "filename", "content", "expected"),
    [
        ("Text/CSV; charset=utf-8", "a.png", PNG, "text/csv"),
        ("image/jpg", None, None, "image/jpeg"),
        (None, "a.txt", PNG, "image/png"),
        ("application/octet-stream", None, b"%PDF-1.7", "application/pdf"),
        ("", "BUILD.LOG", None, "text/x-log"),
        (None, None, "Zoë".encode("utf-16"), "text/plain"),
    ],
)
def test_the_type_is_what_is_declared_or_else_what_shows(declared, filename, content, expected):
    assert media_type_of(declared, filename, content) == expected


@pytest.mark.parametrize(
    "file",
    [("text/html", "a.txt", b"hi"), (None, "a.png", b"GIF89a"), (None, "a", NOISE), (None,) * 3],
)
def test_other_types_are_refused(file):
    with pytest.raises(Unacceptable) as caught:
        media_type_of(*file)
    assert caught.value.code == "ATTACHMENT_INVALID_TYPE"


@pytest.mark.parametrize(
    ("content", "media_type", "reason"),
    [
        (PNG, "text/plain", "is image/png, not text/plain"),
        (PNG, "image/jpeg", "is image/png, not image/jpeg"),
        (b"hello", "image/png", "not image/png"),
        (b"hello", "application/pdf", "not application/pdf"),
        (NOISE, "text/plain", "binary"),
        (NOISE.replace(b"\0", b""), "text/csv", "binary"),
        (b"a\0" + NOISE, "text/plain", "binary"),
        (b"", "text/plain", "empty"),
        (b"ok\n" + "Ошибка".encode("cp1251"), "text/plain", "line 2 is in an unknown encoding"),
        ("无法打开".encode("gbk"), "text/plain", "save the file as UTF-8"),
        (b"a" * (10 * 2**20 + 1), "text/plain", "larger"),
        (b'{\n"a": }', "application/json", "line 2, column 6"),
        (b"[NaN]", "application/json", "NaN"),
        (b"[" * 101 + b"]" * 101, "application/json", "100 levels"),
        (b"[" * 100_000, "application/json", "100 levels"),
        (PNG[:60], "image/png", "damaged"),
        (JPEG[:-20], "image/jpeg", "damaged"),
        (JPEG + b"\xff\xda" * 501, "image/jpeg", "scans"),
        (png_claiming(30_000, 30_000), "image/png", "30,000 by 30,000"),
        (png_claiming(1, 40_000), "image/png", "1 by 40,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_content_must_be_what_it_claims(content, media_type, reason):
    assert reason in await refusal(content, media_type)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
async def test_text_reads_the_same_however_it_was_saved(encoding, line_end):
    text = "“Café” costs €3\n\x1b[31mZoë\x1b[0m\n"
    content = text.replace("\n", line_end).encode(encoding)
    assert await read_content(content, "text/x-log") == Text(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be"])
async def test_other_scripts_are_read_in_unicode(encoding):
    text = "Ошибка при чтении файла\n无法打开\n"
    assert await read_content(text.encode(encoding), "text/plain") == Text(text)


async def test_a_stray_zero_is_dropped():
    assert await read_content(b"started\0\nfailed\n", "text/x-log") == Text("started\nfailed\n")


async def test_json_is_kept_as_it_was_written():
    text = "[" * 100 + json.dumps("[[[") + ", " + "9" * 5000 + "]" * 100
    assert await read_content(text.encode("utf-16"), "application/json") == Text(text)


@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
async def test_an_image_is_turned_upright_and_loses_its_metadata(kind):
    exif, notes = Image.Exif(), PngImagePlugin.PngInfo()
    exif.update({0x0112: 6, 0x010E: "private"})
    notes.add_text("Comment", "private")
    image = RED.copy()
    image.paste("blue", (0, 0, 30, 25))
    content = saved(image, kind, exif=exif, pnginfo=notes, comment="private", icc_profile=b"icc")

    picture = await read_content(content + b"private", f"image/{kind.lower()}")

    result = opened(picture)
    assert (result.format, result.size, picture.tokens) == (kind, (50, 30), 2)
    assert result.getpixel((45, 15))[2] > 200
    assert [key for key in result.info if not key.startswith("jfif")] == []
    assert b"private" not in base64.b64decode(picture.image.data)


async def test_a_large_image_is_scaled_down():
    picture = await read_content(saved(Image.new("L", (4000, 1000)), "JPEG"), "image/jpeg")
    assert (opened(picture).size, picture.tokens) == ((1568, 392), 820)


async def test_a_png_that_stays_too_large_becomes_a_jpeg():
    noise = Image.frombytes("RGBA", (1100, 1100), random.Random(1).randbytes(4 * 1100 * 1100))
    picture = await read_content(saved(noise, compress_level=0), "image/png")
    assert picture.image.media_type == "image/jpeg"
    assert len(base64.b64decode(picture.image.data)) <= 3_500_000


@pytest.mark.parametrize(
    ("mode", "colour", "expected"),
    [
        ("I;16", 128 * 257, (128, 128, 128)),
        ("1", 1, (255, 255, 255)),
        ("P", (255, 0, 0), (255, 0, 0)),
        ("LA", (9, 255), (9, 9, 9, 255)),
        ("RGBA", (1, 2, 3, 0), (0, 0, 0, 0)),
    ],
)
async def test_what_can_be_seen_is_kept_and_no_more(mode, colour, expected):
    picture = await read_content(saved(Image.new(mode, (4, 4), colour)), "image/png")
    assert opened(picture).getpixel((0, 0)) == expected


@pytest.mark.parametrize("password", [None, ""])
async def test_a_pdf_gives_its_text(password):
    content = pdf("One", "Two", password=password)
    assert await read_content(content, "application/pdf") == Text("One\n\nTwo")


async def test_a_pdf_that_cannot_be_read_says_why():
    assert "password" in await refusal(pdf("One", password="secret"), "application/pdf")
    assert "damaged" in await refusal(pdf("One")[:200], "application/pdf")
    assert "no text" in await refusal(pdf(""), "application/pdf")
    assert "200 pages" in await refusal(pdf(*"a" * 201), "application/pdf")


@pytest.mark.parametrize(
    ("limit", "value", "reason"),
    [("MAX_SECONDS", 0, "time"), ("MAX_MEMORY", 1, "memory"), ("MAX_CHARACTERS", 2, "characters")],
)
async def test_reading_a_pdf_is_limited(monkeypatch, limit, value, reason):
    monkeypatch.setattr(pdfs, limit, value)
    assert reason in await refusal(pdf("One" * 500_000 if value == 1 else "One"), "application/pdf")


async def test_the_reader_of_a_pdf_is_told_no_secret(monkeypatch):
    run, seen = subprocess.run, []
    monkeypatch.setenv("SHIPMATE_SECRET", "private")
    monkeypatch.setattr(subprocess, "run", lambda *a, **k: seen.append(k["env"]) or run(*a, **k))
    await read_content(pdf("One"), "application/pdf")
    assert set(seen[0]) <= {"PYTHONPATH", "LD_LIBRARY_PATH"}
