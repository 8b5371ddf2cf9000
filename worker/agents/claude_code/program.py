"""How the program is started: in the sandbox, with a home of its own and two ways out."""

import json
from dataclasses import dataclass
from pathlib import Path

from worker.agents.claude_code.installation import PROGRAM
from worker.models.providers import Connection
from worker.sandbox.protocol import Completed, Mount, Network, Shell

SERVER = "shipmate"
PATIENCE = 7 * 24 * 3600
"""Seconds. The deadlines that count are the worker's own."""

# With no PATH it can start nothing, such as a git that obeys what a command wrote to .git/config.
_START = """
exec 3<>"/dev/tcp/127.0.0.1/$PIPE_PORT" || exit
echo "$ANTHROPIC_API_KEY" >&3
unset http_proxy https_proxy HTTP_PROXY HTTPS_PROXY
PATH=/nonexistent ANTHROPIC_BASE_URL="http://127.0.0.1:$GATEWAY_PORT" exec "$@" <&3 >&3 3>&-
"""
_OPTIONS = (
    *("--input-format=stream-json", "--output-format=stream-json", "--verbose"),
    *("--setting-sources=", "--strict-mcp-config", "--disable-slash-commands"),
    *("--permission-mode=default", "--permission-prompt-tool=stdio"),
    *("--no-session-persistence", "--await-initialize"),
    "--mcp-config=" + json.dumps({"mcpServers": {SERVER: {"type": "sdk", "name": SERVER}}}),
)
_SWITCHED_OFF = (
    *("NONESSENTIAL_TRAFFIC", "EXPERIMENTAL_BETAS", "NONSTREAMING_FALLBACK", "BACKGROUND_TASKS"),
    *("AUTO_MEMORY", "CLAUDE_MDS", "GIT_INSTRUCTIONS"),
)
_DEADLINES = (
    *("API_TIMEOUT_MS", "CLAUDE_STREAM_FIRST_BYTE_TIMEOUT_MS"),
    *("MCP_TOOL_TIMEOUT", "CLAUDE_CODE_MCP_TOOL_IDLE_TIMEOUT"),
)
_VARIABLES = {
    **{f"CLAUDE_CODE_DISABLE_{name}": "1" for name in _SWITCHED_OFF},
    **dict.fromkeys(("DISABLE_TELEMETRY", "DISABLE_ERROR_REPORTING", "DISABLE_AUTOUPDATER"), "1"),
    **dict.fromkeys(_DEADLINES, str(PATIENCE * 1000)),
    "PATH": "/usr/bin:/bin:/usr/local/bin",  # Not the run's own folders, which commands write.
    "API_FORCE_IDLE_TIMEOUT": "0",
    "ENABLE_TOOL_SEARCH": "false",
    "CLAUDE_AGENT_SDK_MCP_NO_PREFIX": "1",
    "CLAUDE_CODE_ENTRYPOINT": "sdk-py",
    "CLAUDE_CODE_GATEWAY_HINT_HEADERS": "1",  # They tell a turn from a summary.
    "CLAUDE_CODE_MAX_RETRIES": "0",  # The meter retries.
    "CLAUDE_CODE_RESUME_INTERRUPTED_TURN": "1",
}


@dataclass(frozen=True)
class Program:
    folder: Path
    link: Connection
    instructions: str
    tools: list[str]
    read_only: bool

    async def run(
        self, shell: Shell, home: Path, history: bytes, token: str, pipe: Path, gateway: Path
    ) -> Completed:
        """`home` is new, and no command is shown it."""
        own, installed = Mount("claude-home", home, writable=True), Mount("claude", self.folder)
        at = shell.path(own)
        (home / "instructions.md").write_text(self.instructions)
        argv = [f"{shell.path(installed)}/{PROGRAM}", *_OPTIONS]
        argv += [f"--model={self.link.model.model_name}", f"--tools={','.join(self.tools)}"]
        argv.append(f"--append-system-prompt-file={at}/instructions.md")
        if history:
            (home / "history.jsonl").write_bytes(history)
            argv.append(f"--resume={at}/history.jsonl")
        context = str(self.link.tariff.context)
        return await shell.run(
            ["bash", "-c", _START, PROGRAM, *argv],
            timeout=PATIENCE,
            network=Network(services={"PIPE_PORT": pipe, "GATEWAY_PORT": gateway}),
            environment={
                **_VARIABLES,
                **dict.fromkeys(("HOME", "TMPDIR", "CLAUDE_CODE_TMPDIR", "CLAUDE_CONFIG_DIR"), at),
                "ANTHROPIC_API_KEY": token,
                "CLAUDE_CODE_MAX_OUTPUT_TOKENS": str(self.link.max_output),
                "CLAUDE_CODE_MAX_CONTEXT_TOKENS": context,
                "CLAUDE_CODE_AUTO_COMPACT_WINDOW": context,
            },
            mounts=[own, installed],
            max_output=4000,
            read_only=self.read_only,
        )
