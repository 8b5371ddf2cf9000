"""One task's policy: all the rules, and the repository's lists that they refer to."""

import posixpath
from dataclasses import replace

from pathspec import GitIgnoreSpec

from core.addresses import host_matches
from core.policy import shell
from core.policy.actions import Action, Verb
from core.policy.rules import Rule, rules_from
from core.tasks import Task, Terms


class Policy:
    def __init__(self, task: Task, terms: Terms) -> None:
        self.config = terms.config
        self._rules = rules_from(terms.rules)
        self._who = (task.order.requester, terms.repository.name)
        self._protected = GitIgnoreSpec.from_lines(terms.config.protected_paths)
        self._forbidden = GitIgnoreSpec.from_lines(terms.config.forbidden_paths)
        # Apart from the repository's, so that a `!` in one cannot take anything out of another.
        own = task.order.options
        self._also_forbidden = GitIgnoreSpec.from_lines(own.forbidden_paths)
        self._allowed = GitIgnoreSpec.from_lines(own.allowed_paths or ["*"])

    def matching(self, action: Action) -> list[Rule]:
        return self._rules.matching(action, *self._who)

    def running(self, command: str) -> list[Action]:
        whole = Action("bash", tool="bash", command=command)
        actions = [
            replace(
                whole,
                line=" ".join(words),
                program=words[0],
                subcommand=shell.subcommand(words),
                arguments=tuple(words[1:]),
            )
            for words in shell.simple_commands(command)
        ]
        return list(dict.fromkeys(actions)) or [whole]

    def touching(self, verb: Verb, path: str, tool: str = "") -> Action:
        path = posixpath.normpath(path)
        inside = not path.startswith(("/", "../"))
        return Action(
            verb,
            tool=tool,
            path=path,
            protected=inside and self._protected.match_file(path),
            forbidden=inside and self._forbids(path),
        )

    def connecting(self, host: str, *, listed: bool = False) -> Action:
        host = host.lower().rstrip(".")
        return Action(
            "connect", host=host, listed=listed or host_matches(host, self.config.network)
        )

    def _forbids(self, path: str) -> bool:
        lists = (self._forbidden, self._also_forbidden)
        return any(each.match_file(path) for each in lists) or not self._allowed.match_file(path)
