import html
import re

from tests.playground.world import NAME, REPO

FULL = {"Accept": "application/vnd.github.full+json"}


async def test_a_private_image_is_reached_only_through_the_html(world):
    token, url = await world.token(), world.playground.attach(NAME, "a.png", b"PNG", "image/png")
    await world.issue(body=f'![shot]({url}) <img width="9" src="{url}" />')
    await world.get(url, by=token, expect=404)
    assert "body_html" not in await world.get(f"{REPO}/issues/1", by=token)
    (issue,) = await world.get(f"{REPO}/issues", by=token, headers=FULL)
    link, same = map(html.unescape, re.findall(r'<img src="(.+?)"', issue["body_html"]))
    assert link == same
    assert url.rpartition("/")[2] in link
    image = await world.call("GET", link, by="")
    assert (image.text, image.headers["Content-Type"]) == ("PNG", "image/png")
    world.clock.time += 300
    await world.get(link, expect=403)


async def test_a_public_file_redirects_to_its_content(world):
    await world.playground.add_repository("demo/open", files={"a": "a"}, private=False)
    url = world.playground.attach("demo/open", "the log.txt", b"Oops", "text/plain")
    assert re.search(r"/user-attachments/files/\d+/the%20log.txt$", url)
    link = (await world.call("GET", url, by="", expect=302)).headers["Location"]
    assert (await world.call("GET", link, by="")).text == "Oops"
