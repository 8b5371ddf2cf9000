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
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from core.model_options import PROVIDERS, StatedPrice
from core.text.decoding import decode

_MAX_KEY_BYTES = 64 * 1024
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


def _database(value: str) -> Path:
    if not value.startswith("sqlite:///") or value.endswith((":memory:", "/")):
        raise ValueError("must be sqlite:///PATH, or be left out to use the data folder")
    return Path(value.removeprefix("sqlite:///")).expanduser().resolve()


def key_file(value: str) -> Path | None:
    """The file that a private key setting names, if it names one."""
    try:
        return path.resolve() if (path := Path(value).expanduser()).is_file() else None
    except (OSError, RuntimeError):
        return None


def _private_key(value: str) -> RSAPrivateKey:
    """A path, PEM text with real, escaped or lost newlines, or PEM text in base64."""
    try:
        if path := key_file(value):
            with path.open("rb") as file:
                value = decode(file.read(_MAX_KEY_BYTES), guess=True)
        if "-----BEGIN" not in value:
            value = decode(base64.b64decode(value + "=="), guess=True)
    except OSError as error:
        raise ValueError(f"names a file that cannot be read: {error.strerror}") from None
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
ModelName = Annotated[str, AfterValidator(_model)]
ModelNames = Annotated[tuple[ModelName, ...], BeforeValidator(_items)]
Prices = Annotated[dict[str, StatedPrice], PlainValidator(_prices)]
RepositoryGlobs = Annotated[
    tuple[Annotated[str, AfterValidator(_repository_glob)], ...], BeforeValidator(_items)
]
Variables = Annotated[dict[str, str], PlainValidator(_variables)]
DatabaseFile = Annotated[Path, PlainValidator(_database)]
PrivateKey = Annotated[RSAPrivateKey, PlainValidator(_private_key)]
