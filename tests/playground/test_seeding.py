import shutil
import subprocess
import sys

import pytest
import yaml

from playground.samples import SAMPLE_NAME, SAMPLE_PATH
from tests.playground.world import commit, git


@pytest.fixture
async def checkout(tmp_path):
    source = tmp_path / "my source"
    await git(tmp_path, "init", "--initial-branch=trunk", str(source))
    await commit(source, {"a.txt": "1"})
    await git(source, "branch", "older")
    await commit(source, {"a.txt": "2"})
    return source


async def serve(world, source):
    await world.playground.add_repository("demo/copy", source=source)
    return await world.clone(name="demo/copy")


def snapshot(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


async def test_a_checkout_is_copied_and_left_alone(world, checkout):
    (checkout / "a.txt").write_text("uncommitted")
    before = snapshot(checkout)
    clone = await serve(world, checkout)
    assert snapshot(checkout) == before
    assert await git(clone, "rev-parse", "trunk") == await git(checkout, "rev-parse", "HEAD")
    assert (await world.get("/repos/demo/copy"))["default_branch"] == "trunk"
    await world.get("/repos/demo/copy/branches/older")


async def test_a_detached_head_becomes_the_default_branch(world, checkout):
    await git(checkout, "checkout", "--detach", "older")
    clone = await serve(world, checkout)
    assert await git(clone, "branch", "--show-current") == "main"
    assert (clone / "a.txt").read_text() == "1"


async def test_a_shallow_clone_is_served_as_a_whole_repository(world, checkout):
    await git(checkout, "tag", "--message", "Release", "v1")
    await git(world.folder, "clone", "--depth=1", checkout.as_uri(), "shallow")
    clone = await serve(world, world.folder / "shallow")
    assert await git(clone, "rev-parse", "--is-shallow-repository") == "false"
    assert (clone / "a.txt").read_text() == "2"
    await commit(clone, {"b.txt": "b"})
    await git(clone, "push")


async def test_a_checkout_without_commits_is_an_empty_repository(world):
    await git(world.folder, "init", "--initial-branch=trunk", "new")
    clone = await serve(world, world.folder / "new")
    await world.get("/repos/demo/copy/git/ref/heads/trunk", expect=409)
    await commit(clone, {"a.txt": "a"})
    await git(clone, "push", "origin", "HEAD:refs/heads/first")
    assert (await world.get("/repos/demo/copy"))["default_branch"] == "first"


async def test_a_folder_becomes_one_commit(world):
    source = world.folder / "plain"
    source.mkdir()
    for name, text in {".gitignore": "*.log", "a.log": "", 'odd "name"': "", "run": ""}.items():
        (source / name).write_text(text)
    (source / "run").chmod(0o755)
    (source / "link").symlink_to("run")
    clone = await serve(world, source)
    assert {path.name for path in clone.iterdir()} == {
        *(".git", ".gitignore", 'odd "name"', "run", "link")
    }
    assert (clone / "link").is_symlink()
    assert (clone / "run").stat().st_mode & 0o100
    assert not (source / ".git").exists()


async def test_bad_names_and_sources_are_explained(world):
    add = world.playground.add_repository
    for name in ("shop", "demo/my shop", "demo/..", "demo/a/b", "demo/a.git"):
        with pytest.raises(ValueError, match="not a repository name"):
            await add(name)
    with pytest.raises(ValueError, match="not a folder"):
        await add("demo/new", source=world.folder / "missing")
    with pytest.raises(ValueError, match="not a path inside"):
        await add("demo/new", files={"../a": ""})
    with pytest.raises(ValueError, match="branch name"):
        await add("demo/new", default_branch="a b")
    (world.folder / "broken" / ".git").mkdir(parents=True)
    with pytest.raises(ValueError, match="not a git repository"):
        await add("demo/new", source=world.folder / "broken")
    await world.get("/repos/demo/new", expect=404)


async def test_the_sample_is_served_with_its_configuration(world):
    await world.playground.add_repository(SAMPLE_NAME, source=SAMPLE_PATH)
    await world.get(f"/repos/{SAMPLE_NAME}/contents/.github/agent.yml")


def test_the_samples_recipe_fixes_its_one_failing_test(tmp_path):
    sample = shutil.copytree(SAMPLE_PATH, tmp_path / "sample")
    config = yaml.safe_load((sample / ".github/agent.yml").read_text())

    def run(command):
        arguments = [sys.executable, "-B", *command.split()[1:]]
        return subprocess.run(arguments, cwd=sample, env={}, capture_output=True, text=True)

    assert "FAILED (failures=1)" in run(config["verify"][0]).stderr
    assert run(config["recipes"]["default"]).returncode == 0
    assert run(config["verify"][0]).returncode == 0
