"""The tasks of a run, and what each should come to."""

from dataclasses import dataclass, field
from itertools import cycle, islice

PEOPLE = ("maintainer", "contributor", "visitor")
REPOSITORIES = tuple(f"demo/shop{n}" for n in range(4))
BUDGET, RUNNING_PER_PERSON = 0.25, 2
FILES = {
    "README.md": "# Shop\n",
    ".github/agent.yml": "setup: []\nverify: ['true']\njudge: false\n",
    ".github/agent.cedar": """@id("ask-tee") @tier("soft")
forbid (principal, action == Action::"bash", resource) when { context.program == "tee" };""",
}

# By kind: the verb, and the state in which it should end.
KINDS = {
    "fix": ("fix", "done"),
    "approval": ("fix", "done"),
    "question": ("ask", "done"),
    "spendthrift": ("fix", "stopped"),
    "cancel": ("fix", "cancelled"),
    "review": ("review", "done"),
}
_MIX = [
    (channel, kind)
    for kind in (*KINDS, "fix")
    for channel in ("github", "slack", "api")
    if channel == "github" or kind not in ("review", "question")
]
ONE_OF_EACH = len(_MIX)


@dataclass(eq=False)
class Errand:
    tag: str
    """In the task's text, so that whatever the stand-ins see can be traced to it."""
    channel: str
    kind: str
    person: str
    repository: str
    thread: object = field(default=None, repr=False)

    @property
    def verb(self):
        return KINDS[self.kind][0]

    @property
    def ending(self):
        return KINDS[self.kind][1]

    def __str__(self):
        return f"{self.tag} ({self.kind}, {self.channel})"


def errands_for(plan):
    dice, mix = plan.dice("errands"), list(islice(cycle(_MIX), plan.tasks))
    dice.shuffle(mix)
    return [
        Errand(f"errand-{n:04}", channel, kind, dice.choice(PEOPLE), dice.choice(REPOSITORIES))
        for n, (channel, kind) in enumerate(mix)
    ]
