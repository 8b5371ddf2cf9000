import pytest

from playground.github.page.markdown import Renderer
from tests.playground.world import NAME


async def submit(world, path, headers=None, **form):
    url = f"{world.playground.url}/{NAME}/{path}"
    async with world.session.post(url, data=form, headers=headers) as response:
        return response.status, await response.text()


async def test_the_forms_act_as_the_chosen_person(world):
    status, page = await submit(world, "issues", person="visitor", title="<b>Bug</b>", body="")
    assert (status, "&lt;b&gt;Bug" in page) == (200, True)
    await submit(world, "issues/1/comments", person="contributor", body="/agent fix")
    status, problem = await submit(world, "issues/1/labels", person="visitor", label="agent:fix")
    assert (status, problem) == (403, "Must have triage access to the repository.")
    await submit(world, "issues/1/labels", person="maintainer", label="agent:fix")
    sent = [(each.action, each.payload["sender"]["login"]) for each in world.playground.deliveries]
    assert sent == [("opened", "visitor"), ("created", "contributor"), ("labeled", "maintainer")]


async def test_every_page_renders_and_is_not_rendered_again_unchanged(world):
    await world.push(await world.clone(), "fix", {"a.html": "<script>\n"})
    await world.pull("fix")
    for path, text in {"": "A fix", NAME: "New issue", f"{NAME}/pull/1": "+&lt;script&gt;"}.items():
        url = f"{world.playground.url}/{path}"
        page = await world.call("GET", url)
        assert text in page.text
        await world.call("GET", url, headers={"If-None-Match": page.headers["ETag"]}, expect=304)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://example.com"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "example.com"},
    ],
)
async def test_other_sites_are_refused(world, headers):
    status, _ = await submit(world, "issues", headers, person="maintainer", title="A bug")
    assert (status, world.playground.deliveries) == (403, [])


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("<script>alert(1)</script>", "&lt;script&gt;alert(1)&lt;/script&gt;"),
        ("a <!-- marker --> `<!-- b -->`", "<p>a  <code>&lt;!-- b --&gt;</code></p>"),
        ('<a href="javascript:alert(1)" onclick="b">c</a>', "<p><a>c</a></p>"),
        ("![a](https://example.com/b)", '<p><a href="https://example.com/b">[image: a]</a></p>'),
        ("<details open><summary>a</summary>", '<details open=""><summary>a</summary></details>'),
        ("</article></details>", "&lt;/article&gt;"),
        ("<![if]]>", "<p>&lt;![if]]&gt;</p>"),
    ],
)
def test_markup_stays_harmless(text, html):
    assert Renderer()(text).strip() == html
