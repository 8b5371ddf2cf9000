"""How GitHub writes times and node ids."""

import base64
import time
from typing import overload


@overload
def moment(seconds: int) -> str: ...
@overload
def moment(seconds: None) -> None: ...
def moment(seconds: int | None) -> str | None:
    return None if seconds is None else time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds))


def node_id(kind: str, key: object) -> str:
    return base64.b64encode(f"0{len(kind)}:{kind}{key}".encode()).decode()
