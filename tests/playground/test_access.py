import re

from tests.playground.world import NAME, REPO


async def test_a_jwt_is_checked_against_the_key_and_the_clock(world):
    now, app = int(world.clock()), world.playground.app
    for issuer in (app.id, str(app.id), app.client_id):
        assert (await world.get("/app", by=world.jwt(iss=issuer)))["owner"]["login"] == "demo"
    for claims in (
        {"iat": now + 1},
        {"exp": now},
        {"exp": now + 601},
        {"iss": 7},
        {"key": "other"},
    ):
        await world.get("/app", by=world.jwt(**claims), expect=401)


async def test_each_credential_works_only_on_its_own_routes(world):
    token = await world.token()
    await world.get("/app", by=token, expect=401)
    await world.get(REPO, by=world.jwt(), expect=401)
    await world.get("/user", by=token, expect=403)
    for pretender in ("", "nobody", "demo", "Shipmate[bot]"):
        await world.get(REPO, by=pretender, expect=401)


async def test_a_token_looks_real_and_lasts_an_hour(world):
    token = await world.token()
    assert re.fullmatch(rf"ghs_{world.playground.app.id}_[\w-]+\.[\w-]{{400,}}\.[\w-]+", token)
    world.clock.time += 3599
    await world.get(REPO, by=token)
    world.clock.time += 1
    await world.get(REPO, by=token, expect=401)


async def test_a_token_can_be_narrowed_but_not_widened(world):
    await world.playground.add_repository("demo/other")
    await world.playground.add_repository("elsewhere/shop")
    token = await world.token(repositories=["shop"], permissions={"issues": "read"})
    await world.get(f"{REPO}/issues", by=token)
    await world.post(f"{REPO}/issues", {"title": "A"}, by=token, expect=403)
    await world.get(f"{REPO}/branches", by=token, expect=403)
    await world.get("/repos/demo/other", by=token, expect=404)
    await world.get("/repos/elsewhere/shop", by=await world.token(), expect=404)
    for wish in ({"permissions": {"workflows": "write"}}, {"repositories": ["missing"]}):
        await world.post(await world.token_url(), wish, by=world.jwt(), expect=422)


async def test_a_withdrawn_permission_suspension_and_removal_reach_live_tokens(world):
    token, url = await world.token(), await world.token_url()
    del world.playground.permissions["contents"]
    await world.get(f"{REPO}/branches", by=token, expect=403)
    world.playground.suspend()
    await world.get(REPO, by=token, expect=403)
    await world.post(url, by=world.jwt(), expect=403)
    await world.issue()
    assert world.events() == ["installation.suspend"]
    world.playground.uninstall()
    await world.get(REPO, by=token, expect=401)
    await world.post(url, by=world.jwt(), expect=404)
    world.playground.reinstall()
    await world.get(REPO, by=await world.token())


async def test_a_visitor_may_speak_but_not_label_or_edit_others(world):
    theirs, own = await world.issue(), await world.issue("visitor", labels=["agent:fix"])
    assert (await world.get(own))["labels"] == []
    await world.post(f"{theirs}/comments", {"body": "Me too"}, by="visitor")
    await world.call("PATCH", own, {"body": "More"}, by="visitor")
    await world.call("PATCH", theirs, {"body": "Mine now"}, by="visitor", expect=403)
    await world.post(f"{own}/labels", ["agent:fix"], by="visitor", expect=403)
    comment = await world.post(f"{own}/comments", {"body": "Thanks"})
    await world.call("PATCH", comment["url"], {"body": "No"}, by="visitor", expect=403)
    await world.call("DELETE", comment["url"], by="visitor", expect=403)


async def test_roles(world):
    world.playground.set_role(NAME, "contributor", "maintain")
    answer = await world.get(f"{REPO}/collaborators/contributor/permission")
    assert (answer["permission"], answer["role_name"]) == ("write", "maintain")
    await world.get(f"{REPO}/collaborators/nobody/permission", expect=404)
    await world.call("PATCH", REPO, {"archived": True}, by="contributor", expect=403)
    world.playground.set_role(NAME, "visitor", "none")
    await world.get(REPO, by="visitor", expect=404)


async def test_removing_the_app_is_announced(world):
    playground, token = world.playground, await world.token()
    playground.remove_repository("demo/shop")
    await world.get(REPO, by=token, expect=404)
    await world.get(f"{REPO}/installation", by=world.jwt(), expect=404)
    await world.issue()
    playground.suspend()
    playground.reinstall(deliver=False)
    playground.uninstall()
    assert world.events() == [
        *("installation_repositories.removed", "installation.suspend", "installation.deleted")
    ]
