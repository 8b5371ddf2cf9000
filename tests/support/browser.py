"""Real Chromium. In CI a missing one is a failure, not a reason to skip."""

import os
import shutil
from contextlib import asynccontextmanager

import pytest
from playwright.async_api import async_playwright

_CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

needs_chromium = pytest.mark.skipif(
    not _CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed"
)


@asynccontextmanager
async def chromium():
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=_CHROMIUM, args=_QUIET)
        try:
            yield browser
        finally:
            await browser.close()
