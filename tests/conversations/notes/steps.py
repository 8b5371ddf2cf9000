"""What these conversations do again and again."""

import json
import re

from tests.conversations.pulls.test_iterating import HALVE, HALVED
from tests.support.model import calls, says
from tests.support.pull import Pull

CENTS = "Prices are whole cents."
RULE = "Divide with // only."
SECRET = "ghp_" + "a1B2" * 9


async def remember(thread, text=CENTS, by="maintainer"):
    await thread.say(f"/agent remember {text}", by)
    return int(re.search(r"note (\d+)", await thread.reply("Kept as note"))[1])


async def told(team, thread):
    """All that the model is given for a new task there."""
    team.model.will(says("So it is."))
    await thread.say("/agent ask how is it?")
    await thread.reply("So it is.")
    return team.model.asked[-1].text


def proposing(*texts):
    return sum((calls("propose_note", text=text) for text in texts), HALVE), HALVED


async def proposed(team, *texts, **options):
    """A pull request whose feedback has been dealt with. The proposals are yet to be read."""
    team.model.will(*proposing(*texts))
    pull = await Pull.open(team, **options)
    await pull.review(("half.py", 2, "/agent fix we always divide by two"))
    await pull.reply("Pushed")
    await team.settle()
    return pull


def stored(team):
    return [
        json.loads(record)["text"]
        for record in team.stored("SELECT CAST(record AS TEXT) FROM notes")
    ]
