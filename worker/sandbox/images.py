"""Which image a repository may have."""

from collections.abc import Sequence

from core.config.model import PATHS
from core.failures import Cause, Refused


def choose_image(wanted: str | None, listed: Sequence[str] = ()) -> str | None:
    if wanted is None or wanted in listed:
        return wanted
    if listed:
        remedy = f"Choose one of {', '.join(listed)}, or have it added to SHIPMATE_SANDBOX_IMAGES."
    else:
        remedy = "Remove the key, or have the operator set SHIPMATE_SANDBOX=container."
    problem = f"image: this worker does not offer {wanted}. {remedy}"
    raise Refused(Cause.CONFIG_INVALID, problem, origin=PATHS[0])
