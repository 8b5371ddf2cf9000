"""How each kind of setting is written. Errors never quote a value: it may be a secret."""

import base64
import re
import shlex
import textwrap
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    SecretStr,
    ValidationInfo,
)

from bot.remotes.registry import Registry, read_registry
from core.config.fields import ImageName
from core.failures import Refused
from core.mcp.model import McpFile
from core.mcp.reading import read_mcp_file
from core.model_options import PROVIDERS, StatedPrice
from core.policy.rules import read_rules
from core.text.decoding import Undecodable, decode

_MAX_FILE_BYTES = 64 * 1024
_PEM = re.compile(r"-----BEGIN ([A-Z ]+)-----([^-]+)-----END \1-----")


def _items(value: str) -> list[str]:
    return [item for item in re.split(r"[,\s]+", value) if item]


def _address(value: str) -> str:
    parts = urlsplit(value)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("must be an address that starts with https:// or http://")
    return value.rstrip("/")


def _existing(path: Path) -> Path:
    if not path.exists():
        raise ValueError(f"names {path}, which does not exist")
    return path


def _model(value: str) -> str:
    provider, _, name = value.partition(":")
    if provider.lower() not in PROVIDERS or not name.strip():
        raise ValueError(f"must be provider:name, where provider is one of {', '.join(PROVIDERS)}")
    return f"{provider.lower()}:{name.strip()}"


def _prices(value: str) -> dict[str, StatedPrice]:
    """By model; a price that names none is under the empty name."""
    prices = {}
    for item in _items(value):
        model, _, price = item.rpartition("=")
        found = re.fullmatch(r"0|\$?(\d+\.?\d*)/\$?(\d+\.?\d*)", price)
        if not found:
            raise ValueError(
                "must be INPUT/OUTPUT in dollars per million tokens, such as 3/15, or 0"
            )
        prices[model and _model(model)] = StatedPrice(float(found[1] or 0), float(found[2] or 0))
    return prices


def _repository_glob(value: str) -> str:
    if value != "*" and not re.fullmatch(r"[^/:]+/[^/:]+", value):
        raise ValueError("must list OWNER/NAME patterns, such as acme/* or acme/shop")
    return value.lower()


def _variables(value: str) -> dict[str, str]:
    pairs = [item.partition("=") for item in shlex.split(value)]
    if not all(name.isidentifier() and equals for name, equals, _ in pairs):
        raise ValueError("must be NAME=value pairs, separated by spaces")
    return {name: text for name, _, text in pairs}


def _pairs(left: str, right: str, example: str) -> PlainValidator:
    def read(value: str) -> dict[str, str]:
        found = [
            re.fullmatch(f"({left})=({right})", item)
            for item in _items(re.sub(" *= *", "=", value))
        ]
        if not all(found):
            raise ValueError(f"must list pairs such as {example}")
        return {pair[1]: pair[2] for pair in found if pair}

    return PlainValidator(read)


def _bucket(value: str) -> str:
    if not re.fullmatch(r"s3://[a-z0-9][\w.-]{1,200}(/[\w./-]{0,500})?", value, re.ASCII):
        raise ValueError("must be s3://BUCKET or s3://BUCKET/PREFIX")
    return value.rstrip("/")


def _database(value: str) -> Path | SecretStr:
    if found := re.fullmatch(r"postgres(?:ql)?(?:\+\w+)?://(.*)", value):
        return SecretStr(f"postgresql://{found[1]}")
    if not value.startswith("sqlite:///") or value.endswith((":memory:", "/")):
        raise ValueError(
            "must be postgresql://… or sqlite:///PATH, or be left out to use the data folder"
        )
    return Path(value.removeprefix("sqlite:///")).expanduser().resolve()


def _content(value: str) -> bytes:
    try:
        with Path(value).expanduser().open("rb") as file:
            return file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ValueError(f"names a file that cannot be read: {error.strerror}") from None


def _text(value: str) -> str:
    if len(content := _content(value)) > _MAX_FILE_BYTES:
        raise ValueError(f"names a file that is larger than {_MAX_FILE_BYTES // 1024} KB")
    try:
        text = decode(content).strip()
    except Undecodable as error:
        raise ValueError(f"names a file whose line {error.line} {error}") from None
    if not text:
        raise ValueError("names an empty file")
    return text


def _rules(value: str) -> str:
    try:
        return read_rules(_content(value), value)
    except Refused as refusal:
        raise ValueError(f"has a mistake. {refusal.failure.output.removesuffix('.')}") from None


def _patterns(value: str) -> tuple[re.Pattern[str], ...]:
    lines = [line.strip() for line in _text(value).split("\n")]
    try:
        return tuple(re.compile(line, re.I | re.M) for line in lines if line and line[0] != "#")
    except re.error as error:
        raise ValueError(
            f"has a pattern that is not valid: {error.pattern!r}, {error.msg}"
        ) from None


def _servers(value: str, info: ValidationInfo) -> McpFile:
    folder = Path(value).expanduser().absolute().parent
    return read_mcp_file(_content(value), folder, info.context or {})


def key_file(value: str) -> Path | None:
    """The file that a setting which holds secrets names, if it names one."""
    try:
        return path.resolve() if (path := Path(value).expanduser()).is_file() else None
    except (OSError, RuntimeError):
        return None


def _private_key(value: str) -> RSAPrivateKey:
    """A path, PEM text with real, escaped or lost newlines, or PEM text in base64."""
    if key_file(value):
        value = decode(_content(value), guess=True)
    try:
        if "-----BEGIN" not in value:
            value = decode(base64.b64decode(value + "=="), guess=True)
    except ValueError:
        value = ""
    if not (found := _PEM.search(value)):
        raise ValueError("is not the path of an existing file, PEM text, or PEM text in base64")
    lines = textwrap.wrap(re.sub(r"\\+[rn]|\s", "", found[2]), 64)
    pem = "\n".join([f"-----BEGIN {found[1]}-----", *lines, f"-----END {found[1]}-----"])
    try:
        key = load_pem_private_key(pem.encode(), None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, RSAPrivateKey):
        raise ValueError("is damaged, encrypted or not an RSA private key. Use the App's .pem file")
    return key


Address = Annotated[str, AfterValidator(_address)]
Count = Annotated[int, Field(ge=1)]
Place = Annotated[Path, AfterValidator(lambda path: path.expanduser().resolve())]
ExistingPlace = Annotated[Place, AfterValidator(_existing)]
ExistingPlaces = Annotated[
    tuple[ExistingPlace, ...], BeforeValidator(lambda v: re.split(" *[,:] *", v))
]
Names = Annotated[tuple[str, ...], BeforeValidator(_items)]
ImageNames = Annotated[tuple[ImageName, ...], BeforeValidator(_items)]
ModelName = Annotated[str, AfterValidator(_model)]
ModelNames = Annotated[tuple[ModelName, ...], BeforeValidator(_items)]
Prices = Annotated[dict[str, StatedPrice], PlainValidator(_prices)]
RepositoryGlobs = Annotated[
    tuple[Annotated[str, AfterValidator(_repository_glob)], ...], BeforeValidator(_items)
]
Variables = Annotated[dict[str, str], PlainValidator(_variables)]
DatabasePlace = Annotated[Path | SecretStr, PlainValidator(_database)]
BucketUrl = Annotated[str, PlainValidator(_bucket)]
PrivateKey = Annotated[RSAPrivateKey, PlainValidator(_private_key)]
RulesFile = Annotated[str, AfterValidator(_rules)]
TextFile = Annotated[str, AfterValidator(_text)]
PatternsFile = Annotated[tuple[re.Pattern[str], ...], PlainValidator(_patterns)]
RemotesFile = Annotated[Registry, PlainValidator(lambda value: read_registry(_content(value)))]
ServersFile = Annotated[McpFile, PlainValidator(_servers)]
SlackUsers = Annotated[dict[str, str], _pairs(r"[UW]\w+", r"[\w-]+", "U123=login")]
ChannelRepositories = Annotated[
    dict[str, str], _pairs(r"[CGD]\w+", r"[\w-]+/[\w.-]+", "C123=acme/shop")
]
RepositoryChannels = Annotated[dict[str, str], _pairs(r"[^=]+", r"[CG]\w+", "acme/*=C123")]
