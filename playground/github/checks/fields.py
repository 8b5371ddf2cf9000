"""The fields of a request to create or update a check run, within GitHub's limits."""

from playground.github.checks.records import CONCLUSIONS
from playground.github.errors import ApiError, invalid, rejected
from playground.github.records import Json
from playground.github.rest.inputs import Body

STATUSES = ("queued", "in_progress", "completed")
LEVELS = ("notice", "warning", "failure")
MAX_TEXT_BYTES = 65_535
MAX_ANNOTATIONS = 50
MAX_ANNOTATION_TITLE = 255
MAX_ACTIONS = 3
ACTION_LIMITS = {"label": 20, "identifier": 20, "description": 40}


def read(body: Body) -> Json:
    """The attributes of the run that the request sets."""
    found: Json = {key: body.optional(key, str) for key in ("name", "external_id", "details_url")}
    found |= {key: body.time(key) for key in ("started_at", "completed_at")}
    status, conclusion = body.choice("status", STATUSES), body.choice("conclusion", CONCLUSIONS)
    if conclusion is None and (status == "completed" or found["completed_at"]):
        body.required("conclusion", str)
    found |= {"status": "completed" if conclusion else status, "conclusion": conclusion}
    if "output" in body:
        found |= _output(body.part("output"))
    if "actions" in body:
        found["actions"] = [_action(each) for each in _parts(body, "actions", MAX_ACTIONS)]
    return {key: value for key, value in found.items() if value is not None}


def _output(output: Body) -> Json:
    annotations = _parts(output, "annotations", MAX_ANNOTATIONS)
    return {
        "title": output.required("title", str),
        "summary": _sized("summary", output.required("summary", str)),
        "text": _sized("text", output.optional("text", str)),
        "annotations": [_annotation(each) for each in annotations],
    }


def _annotation(body: Body) -> Json:
    lines = {key: body.required(key, int) for key in ("start_line", "end_line")}
    columns = {key: body.optional(key, int) for key in ("start_column", "end_column")}
    if lines["end_line"] < lines["start_line"]:
        raise invalid("CheckRun", "annotations")
    if any(columns.values()) and lines["start_line"] != lines["end_line"]:
        raise invalid("CheckRun", "annotations")
    level = body.choice("annotation_level", LEVELS) or body.required("annotation_level", str)
    return {
        "path": body.required("path", str),
        **lines,
        **columns,
        "annotation_level": level,
        "title": _short(body.optional("title", str), MAX_ANNOTATION_TITLE),
        "message": _sized("message", body.required("message", str)),
        "raw_details": _sized("raw_details", body.optional("raw_details", str)),
    }


def _action(body: Body) -> Json:
    return {key: _short(body.required(key, str), limit) for key, limit in ACTION_LIMITS.items()}


def _parts(body: Body, key: str, limit: int) -> list[Body]:
    parts = body.parts(key)
    if len(parts) > limit:
        raise _too_many(f"No more than {limit} items", len(parts))
    return parts


def _short(text: str | None, limit: int) -> str | None:
    if text and len(text) > limit:
        raise _too_many(f"Only {limit} characters", len(text))
    return text


def _too_many(limit: str, count: int) -> ApiError:
    return ApiError(422, f"Invalid request.\n\n{limit} are allowed; {count} were supplied.")


def _sized(key: str, text: str | None) -> str | None:
    if text and len(text.encode()) > MAX_TEXT_BYTES:
        raise rejected("CheckRun", f"{key} exceeds a maximum bytesize of {MAX_TEXT_BYTES}", key)
    return text
