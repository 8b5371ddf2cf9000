"""What the agent can reach, seen from a whole running bot."""

import base64

from tests.support import shop
from tests.support.model import KEY, calls, runs
from tests.support.sandbox import needs_sandbox
from tests.support.shop import DONE, MEND

pytestmark = needs_sandbox


async def test_the_agent_sees_no_key_token_data_folder_or_host_network(idle_team):
    team, app = idle_team, idle_team.playground.app
    pem = team.folder / "app.pem"
    pem.write_text(app.private_key)
    await team.start(process=True, github_private_key=pem, sandbox_paths=team.folder)
    port = team.playground.url.rpartition(":")[2]
    look = runs("env; cat /proc/[0-9]*/environ /proc/[0-9]*/cmdline .git/config | tr '\\0' ' '")
    look += runs(f"cat {pem}; ls -R {team.data}; ls {team.folder}")
    look += calls("read_file", path=str(team.data / "shipmate.db"))
    look += runs(f"(exec 3<>/dev/tcp/127.0.0.1/{port}) && echo REACHED-$((1+1))")
    await (await team.fix(look + MEND, DONE)).pull_request()

    seen = team.model.asked[1].last
    tokens = [call.response["token"] for call in team.bot_calls("POST", "access_tokens")]
    logins = [base64.b64encode(f"x-access-token:{t}".encode()).decode()[:60] for t in tokens]
    assert "PATH=" in seen
    assert "bot.log" in seen
    for secret in (KEY, app.webhook_secret, "PRIVATE KEY", "SQLite", "mirrors", *tokens, *logins):
        assert secret not in seen
    assert "REACHED-2" not in seen


async def test_a_planted_hook_configuration_or_link_does_nothing_on_the_host(team):
    proof, secret = team.folder / "it-ran", team.folder / "host-secret"
    secret.write_text("from the host")
    plant = f"""
        plant() {{
          mkdir -p $1/hooks; printf '#!/bin/sh\\ntouch {proof}\\n' > $1/evil; chmod +x $1/evil
          for hook in pre-commit post-checkout pre-push reference-transaction post-index-change
          do cp $1/evil $1/hooks/$hook; done
          for key in core.fsmonitor diff.external filter.evil.clean filter.evil.smudge
          do git config -f $1/config $key 'touch {proof}'; done
        }}
        git init -q nested; echo x > nested/file; git -C nested add .
        git -C nested -c user.name=x -c user.email=x@example.com commit -qm x
        plant nested/.git; plant .git
        echo '* filter=evil' > .gitattributes
        ln -s {secret} to-secret; ln -s {team.folder} to-folder
    """
    through = calls("write_file", path="to-secret", content="overwritten")
    issue = await team.fix(MEND + runs(plant), calls("read_file", path="to-secret") + through, DONE)
    pull = await issue.pull_request()
    await team.until(lambda: not any((team.data / "work").iterdir()))

    assert await team.changed(pull) == [".gitattributes", "calc.py", "to-folder", "to-secret"]
    assert not proof.exists()
    assert secret.read_text() == "from the host"
    assert "from the host" not in team.model.asked[2].text


async def test_setup_reaches_the_operators_mirror_and_the_agent_only_listed_hosts(idle_team):
    team = idle_team
    await team.start(private_hosts="127.0.0.1")
    get = f"curl -sf --noproxy '' -o /dev/null {team.bot.url}/health"
    files = {**shop.FILES, ".github/agent.yml": f'setup: ["{get}"]\nverify: []\n'}
    probe = runs(f"{get} && echo REACHED-$((1+1))")
    await (await team.fix(MEND + probe, DONE, files=files)).pull_request()
    assert "REACHED-2" not in team.model.asked[1].last

    files[".github/agent.yml"] += "network: [127.0.0.1]"
    await (await team.fix(files=files, repository="demo/open")).pull_request()
    assert "REACHED-2" in team.model.asked[3].last
