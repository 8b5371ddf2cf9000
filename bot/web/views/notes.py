"""Each repository's notes. A reader sees those that were said in its issues and pull requests."""

from dataclasses import dataclass

from aiohttp import web

from bot.api.errors import ApiError, forbidden
from bot.commands.command import Access
from bot.web.sight import TO_ACT
from bot.web.visit import Visit, see_other
from bot.wording.notes import FULL
from core.engine import notebook
from core.notes import MAX_NOTES, Note
from core.store import notes
from core.store.db.transaction import Tx
from core.threads import Repository

REPOSITORIES_A_PAGE = 10
_SCOPES = {"keep": "agent.approval.decide", "forget": "agent.task.submit"}


@dataclass(frozen=True)
class Shelf:
    repository: Repository
    notes: list[Note]
    acts: set[str]


async def show(visit: Visit) -> web.Response:
    field, start = await visit.sight.field(visit.login), visit.number("from")
    end, held = start + REPOSITORIES_A_PAGE, {a for a, s in _SCOPES.items() if visit.holds(s)}

    def read(tx: Tx) -> list[Shelf]:
        """Up to the first of the next page."""
        shelves: list[Shelf] = []
        keys = notes.repository_keys(tx)
        for repository in (each for each in field.readable if each.key in keys):
            access = field.access[repository]
            if seen := [note for note in notes.of(tx, repository) if _sees(access, note)]:
                seen.sort(key=lambda note: not note.waits)
                shelves.append(Shelf(repository, seen, held if access >= Access.WRITE else set()))
            if len(shelves) > end:
                break
        return shelves

    shelves = await visit.services.db.read(read)
    more = f"/notes?from={end}" if len(shelves) > end else ""
    return visit.show("notes.html", shelves=shelves[start:end], more=more, most=MAX_NOTES)


async def act(visit: Visit) -> web.Response:
    name, note_id = visit.http.match_info["act"], int(visit.http.match_info["note"])
    visit.require(_SCOPES[name])
    field, key = await visit.sight.field(visit.login), visit.form.get("repository")
    repository = next((each for each in field.readable if each.key == key), None)
    if repository is None:
        raise _not_found()
    access = await visit.sight.of_repository(repository, visit.login, TO_ACT)

    def carry_out(tx: Tx) -> None:
        note = notes.find(tx, repository, note_id)
        if note is None or not _sees(access, note):
            raise _not_found()
        if access < Access.WRITE:
            raise forbidden(f"You have no write access to {repository.name}.")
        if name == "forget":
            notes.delete(tx, note)
        elif note.waits:
            notebook.keep(tx, visit.services.screen, repository, note, visit.login)

    try:
        await visit.services.db.write(carry_out)
    except notebook.Full:
        raise ApiError(409, "", f"{FULL} Forget one first. The proposal still waits.") from None
    start = visit.number("from")
    return see_other("/notes" + f"?from={start}" * bool(start))


def _sees(access: Access, note: Note) -> bool:
    return access >= Access.WRITE or (access is Access.READ and note.for_readers)


def _not_found() -> ApiError:
    return ApiError(404, "NOT_FOUND", "There is no such note any more, or you may not see it.")
