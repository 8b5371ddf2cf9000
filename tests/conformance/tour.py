"""Requests that between them reach every route and event of the playground."""

from tests.playground.world import NAME, REPO, commit, git

FULL = {"Accept": "application/vnd.github.full+json"}


async def thread(world, issue, by):
    await world.call("PATCH", issue, {"title": "Renamed", "body": None}, by=by)
    await world.post(f"{issue}/labels", {"labels": ["agent:fix", "bug"]}, by=by)
    await world.call("DELETE", f"{issue}/labels/bug", by=by)
    comment = (await world.post(f"{issue}/comments", {"body": "Hello"}, by=by))["url"]
    await world.call("PATCH", comment, {"body": "Hello again"}, by=by)
    for subject in (issue, comment):
        await world.post(f"{subject}/reactions", {"content": "eyes"}, by=by, expect=201)
        await world.post(f"{subject}/reactions", {"content": "eyes"}, by=by, expect=200)
        await world.get(f"{subject}/reactions", by=by)
        await world.get(subject, by=by)
    await world.call("PUT", f"{issue}/lock", {"lock_reason": "resolved"}, by=by)
    for path in (f"{issue}/comments", f"{issue}/labels", f"{REPO}/issues?state=all"):
        await world.get(path, by=by)
    await world.call("DELETE", f"{issue}/lock", by=by)
    await world.get(f"{REPO}/issues/comments?sort=updated&direction=desc", by=by)
    await world.get(f"{REPO}/issues/events", by=by)
    await world.post(f"{issue}/comments", {"body": "x" * 65_537}, by=by, expect=422)
    await world.call("DELETE", comment, by=by)
    for state in ("closed", "open"):
        await world.call("PATCH", issue, {"state": state}, by=by)


async def code(world, token):
    clone = await world.clone()
    await git(clone, "mv", "README.md", "README")
    (clone / "link").symlink_to("nowhere")
    await world.push(clone, "feat/fix", {"src/cart.py": "one\n", "logo.png": b"\0"})
    body = {"title": "A fix", "head": "feat/fix", "base": "main", "body": "Fixes #1"}
    created = await world.post(f"{REPO}/pulls", body, by=token)
    pull = created["url"]
    await world.post(f"{REPO}/pulls", body, by=token, expect=422)
    await commit(clone, {"more.txt": "more"})
    await git(clone, "push", "origin", "HEAD:feat/fix")
    await thread(world, created["issue_url"], token)
    await world.call("PATCH", pull, {"body": "Fixes #1"}, by=token)
    for path in ("", "/files", "/commits"):
        await world.get(pull + path, by=token)
    await world.get(pull, by=token, headers={"Accept": "application/vnd.github.diff"})
    await world.call("PUT", f"{pull}/merge", {"merge_method": "merge"}, by=token)
    await world.call("PUT", f"{pull}/merge", by=token, expect=405)
    for path in (
        *("pulls?state=all&head=demo:feat/fix", "branches", "branches/feat/fix", "commits/main"),
        *("git/ref/heads/feat/fix", "contents", "contents/src", "contents/README", "contents/link"),
    ):
        await world.get(f"{REPO}/{path}", by=token)
    await world.call("DELETE", f"{REPO}/git/refs/heads/feat/fix", by=token)
    await world.get(f"{REPO}/contents/missing", by=token, expect=404)


async def app(world):
    jwt = world.jwt()
    await world.playground.settled()
    for path in ("/app", "/app/hook/config", f"{REPO}/installation"):
        await world.get(path, by=jwt)
    await world.get((await world.token_url()).removesuffix("/access_tokens"), by=jwt)
    delivery = (await world.get("/app/hook/deliveries?per_page=2", by=jwt))[0]["id"]
    await world.get(f"/app/hook/deliveries/{delivery}", by=jwt)
    await world.post(f"/app/hook/deliveries/{delivery}/attempts", by=jwt)
    token = await world.token(repositories=["shop"], permissions={"contents": "read"})
    await world.get("/installation/repositories", by=token)
    await world.call("DELETE", "/installation/token", by=token)
    await world.get(REPO, by=token, expect=401)


async def repository(world):
    await world.get("/user")
    world.playground.set_role(NAME, "triager", "triage")
    for login in ("maintainer", "triager", "shipmate[bot]"):
        await world.get(f"{REPO}/collaborators/{login}/permission")
    etag = (await world.call("GET", REPO)).headers["ETag"]
    await world.get(REPO, headers={"If-None-Match": etag}, expect=304)
    await world.call("PATCH", REPO, {"name": "store", "archived": True})
    await world.get((await world.get(REPO, expect=301))["url"])


async def reviews(world, token):
    clone = await world.clone()
    await world.push(clone, "reviewed", {"a.txt": "a\nb\nc\n"})
    pull = await world.pull("reviewed", draft=True)
    head = await world.get(pull, headers=FULL)
    world.playground.mark_ready(NAME, head["number"])
    remark = {"path": "a.txt", "line": 2, "side": "RIGHT", "body": "Why?"}
    body = {"body": "Hm", "comments": [remark, remark | {"start_line": 1, "start_side": "RIGHT"}]}
    await world.post(f"{pull}/reviews", body | {"comments": [remark | {"line": 9}]}, expect=422)
    discarded = await world.post(f"{pull}/reviews", body, by=token)
    await world.call("DELETE", f"{pull}/reviews/{discarded['id']}", by=token)
    review = f"{pull}/reviews/{(await world.post(f'{pull}/reviews', body, by=token))['id']}"
    await world.post(f"{review}/events", {"event": "REQUEST_CHANGES"}, by=token)
    await world.call("PUT", review, {"body": "Hm, hm"}, by=token)
    alone = remark | {"commit_id": head["head"]["sha"]}
    await world.post(f"{pull}/comments", alone | {"line": 9}, expect=422)
    await world.post(f"{pull}/comments", alone | {"subject_type": "file"})
    comment = await world.post(f"{pull}/comments", alone)
    await world.post(f"{comment['url']}/reactions", {"content": "eyes"}, by=token)
    await commit(clone, {"a.txt": "outdated\n"})
    await git(clone, "push", "origin", "HEAD:reviewed")
    reply = await world.post(f"{pull}/comments/{comment['id']}/replies", {"body": "So"}, by=token)
    await world.call("PATCH", reply["url"], {"body": "So there"}, by=token)
    await world.post(f"{head['issue_url']}/comments", {"body": "Hello"})
    for path in (
        *(review, f"{review}/comments", f"{pull}/reviews", f"{pull}/comments", reply["url"]),
        *(f"{comment['url']}/reactions", f"{REPO}/pulls/comments?sort=updated&direction=desc"),
        *(head["issue_url"], f"{head['issue_url']}/comments", f"{REPO}/pulls"),
    ):
        await world.get(path, by=token, headers=FULL)
    await world.call("DELETE", reply["url"], by=token)


async def checks(world, token):
    playground, sha = world.playground, (await world.get(f"{REPO}/commits/reviewed"))["sha"]
    run = await world.post(f"{REPO}/check-runs", {"name": "Review", "head_sha": sha}, by=token)
    note = {"path": "a.txt", "start_line": 1, "end_line": 1, "annotation_level": "notice"}
    change = {
        "conclusion": "neutral",
        "external_id": "7",
        "output": {"title": "One", "summary": "Hm", "annotations": [note | {"message": "Why?"}]},
        "actions": [{"label": "Fix", "identifier": "fix", "description": "Fix it"}],
    }
    await world.call("PATCH", run["url"], change, by=token)
    playground.click_check("maintainer", run["id"], "fix")
    for suite in (False, True):
        playground.rerun_check("maintainer", run["id"], suite=suite)
    job = await playground.record_check(NAME, sha, "tests", None)
    playground.finish_check(job, "failure", log="FAILED")
    await playground.record_check(NAME, "main", "build", app="circleci")
    for path in (run["url"], f"{run['url']}/annotations", f"{REPO}/commits/{sha}/check-runs"):
        await world.get(path, by=token)
    await world.get(f"{REPO}/actions/jobs/{job}/logs", by=token, expect=302)


async def git_data(world, token):
    world.playground.require_signatures(NAME, "signed")
    await world.get(f"{REPO}/rules/branches/signed", by=token)
    main = (await world.get(f"{REPO}/commits/main"))["sha"]
    blob = await world.post(f"{REPO}/git/blobs", {"content": "a"}, by=token)
    entry = {"path": "a/b", "mode": "100644", "type": "blob", "sha": blob["sha"]}
    tree = await world.post(f"{REPO}/git/trees", {"base_tree": main, "tree": [entry]}, by=token)
    body = {"message": "Change", "tree": tree["sha"], "parents": [main]}
    signed, plain = [
        await world.post(f"{REPO}/git/commits", body, by=by) for by in (token, "maintainer")
    ]
    await world.get(signed["url"], by=token)
    ref = await world.post(f"{REPO}/git/refs", {"ref": "refs/heads/signed", "sha": main}, by=token)
    await world.call("PATCH", ref["url"], {"sha": plain["sha"]}, by=token, expect=422)
    await world.call("PATCH", ref["url"], {"sha": signed["sha"]}, by=token)


async def fork(world, token):
    name = (await world.post(f"{REPO}/forks", by="visitor"))["full_name"]
    await world.push(await world.clone("visitor", name), "idea", {"idea.txt": "a"})
    pull = await world.pull("visitor:idea")
    await world.playground.record_check(NAME, (await world.get(pull))["head"]["sha"], "tests")
    await world.playground.delete_fork(name, close_pulls=True)
    for path in (pull, f"{REPO}/pulls?state=all"):
        await world.get(path, by=token)


def removal(world):
    playground = world.playground
    playground.remove_repository(NAME)
    playground.restore_repository(NAME)
    for remove in (playground.suspend, playground.uninstall):
        remove()
        playground.reinstall()
