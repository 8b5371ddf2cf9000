"""From a CVSS vector to one of our severities, by the formula of CVSS 3.1."""

from core.reviews import Severity

_IMPACT = {"H": 0.56, "L": 0.22, "N": 0.0}
_REACH = {"N": 0.85, "A": 0.62, "L": 0.55, "P": 0.2}


def severity_of(vector: str) -> Severity | None:
    """Version 4 is scored by its nearest metrics in version 3, which is an estimate."""
    metrics = dict(part.partition(":")[::2] for part in vector.split("/"))
    try:
        if metrics["CVSS"].startswith("4"):
            metrics = _as_version_3(metrics)
        score = _score(metrics)
    except KeyError:
        return None
    # Scores are rounded up to a tenth, and the bands begin at 9, 7 and 4.
    bands = ((8.9, Severity.CRITICAL), (6.9, Severity.HIGH), (3.9, Severity.MEDIUM))
    return next((severity for floor, severity in bands if score > floor), Severity.LOW)


def _score(metrics: dict[str, str]) -> float:
    changed = metrics["S"] == "C"
    c, i, a = (1 - _IMPACT[metrics[name]] for name in "CIA")
    harm = 1 - c * i * a
    impact = 7.52 * (harm - 0.029) - 3.25 * (harm - 0.02) ** 15 if changed else 6.42 * harm
    privileges = {"N": 0.85, "L": 0.68 if changed else 0.62, "H": 0.5 if changed else 0.27}
    ease = 8.22 * _REACH[metrics["AV"]] * privileges[metrics["PR"]]
    ease *= (0.77 if metrics["AC"] == "L" else 0.44) * (0.85 if metrics["UI"] == "N" else 0.62)
    return (impact + ease) * (1.08 if changed else 1) if impact > 0 else 0


def _as_version_3(metrics: dict[str, str]) -> dict[str, str]:
    # H, L and N happen to be in alphabetical order.
    worst = {name: min(metrics[f"V{name}"], metrics[f"S{name}"]) for name in "CIA"}
    spreads = any(metrics[f"S{name}"] != "N" for name in "CIA")
    hard = metrics["AC"] == "H" or metrics["AT"] == "P"
    return metrics | worst | {"S": "C" if spreads else "U", "AC": "H" if hard else "L"}
