"""Short-lived addresses that need no token."""

from bot.api.errors import forbidden
from bot.api.exchange import Exchange, Json
from bot.api.shapes.times import moment
from core.engine import uploads
from core.tasks import Task

VALID_FOR = 600


def signed(x: Exchange, expires: int, *facts: str) -> dict[str, str]:
    return {"expires": str(expires), "signature": x.services.vault.sign(expires, *facts)}


def verify(x: Exchange, fields: Json, *facts: str) -> None:
    expires = fields.get("expires", "")
    if not x.services.vault.has_signed(fields.get("signature", ""), expires, *facts):
        raise forbidden("signature: it is wrong.")
    if int(expires) < x.services.db.clock.now():
        raise forbidden("The link has expired. Ask for a new one.")


def upload_instructions(x: Exchange, task: Task, now: float) -> Json:
    last = task.created_at + uploads.PATIENCE
    expires = int(min(now + VALID_FOR, last))
    instructions = [
        {
            "attachment_id": each.id,
            "filename": each.filename,
            "upload_url": f"{x.base_url}/uploads/{task.id}",
            "upload_fields": {"attachment_id": each.id, **signed(x, expires, task.id, each.id)},
            "upload_expires_at": moment(expires),
        }
        for each in task.order.particulars.attachments
        if each.screening == "pending"
    ]
    return {"task_expires_at": moment(last), "upload_instructions": instructions}
