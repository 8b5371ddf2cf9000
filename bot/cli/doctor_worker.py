"""The doctor's checks of what a worker needs: a sandbox, a model and, if remote, its server."""

import asyncio

from bot.cli.worker import with_model
from bot.doctor.findings import Finding, Findings, Subject
from bot.hosting import startup
from bot.hosting.host import Host
from bot.settings.loading import CannotStart
from bot.settings.model import Settings
from bot.wording.failures import explain
from core.budget import MICROS
from core.control import Malformed
from core.failures import Refused
from core.model_options import ModelOptions
from core.text.quantities import format_usd
from worker.line import Line, NoAnswer, Unwelcome
from worker.remote import RemoteControlPlane
from worker.sandbox.protocol import SandboxUnavailable

SANDBOX, MODEL, SERVER = Subject("Sandbox"), Subject("Model"), Subject("Server")

_MODEL_SECONDS = 60


async def check_local(host: Host) -> Findings:
    if not host.settings.workers:
        for subject in (SANDBOX, MODEL):
            yield subject.skipped("SHIPMATE_WORKERS is 0. Use `--worker` where tasks run.")
        return
    yield await check_sandbox(host)
    async for finding in _check_models(host.settings):
        yield finding


async def check_remote(host: Host) -> Findings:
    yield await check_sandbox(host)
    settings, url = host.settings, host.settings.url
    if not (url and settings.token):
        yield SERVER.skipped("Its settings come first.")
        return
    try:
        async with startup.http_session(settings, url, host.environment) as session:
            line = Line(session, url, settings.token.get_secret_value())
            model = await RemoteControlPlane(line, host.clock).server_model()
        yield SERVER.ok(f"{url} accepts this worker's key.")
        async for finding in _check_models(with_model(settings, *model)):
            yield finding
    except NoAnswer as error:
        remedy = "Check SHIPMATE_URL, and that the server runs."
        yield SERVER.failed(f"No Shipmate answers at {url}: {error}", remedy)
    except (Unwelcome, Malformed) as error:
        yield SERVER.failed(
            str(error),
            "Run the server's version here, with a key from `shipmate token LOGIN --worker`.",
        )
    except CannotStart as error:
        yield MODEL.failed(str(error), "Give this worker the settings for the server's model.")


async def check_sandbox(host: Host, image: str | None = None) -> Finding:
    kind = host.settings.sandbox
    try:
        await host.sandbox.check(image)
    except Refused as refusal:
        explained = explain(refusal.failure, prefix=None)
        return SANDBOX.failed(explained.what, explained.remedy, refusal.failure.output)
    except SandboxUnavailable as error:
        elsewhere = "A server can also set SHIPMATE_WORKERS=0, with `shipmate worker` elsewhere."
        return SANDBOX.failed("There is none, so every task is refused.", f"{error} {elsewhere}")
    if kind == "none":
        return SANDBOX.warning(
            "It is switched off: repositories and models can read this user's files and keys.",
            "Remove SHIPMATE_SANDBOX=none.",
        )
    return SANDBOX.ok(f"{kind} works.")


async def _check_models(settings: Settings) -> Findings:
    if not settings.model:
        yield MODEL.warning(
            "There is none, so only recipes and scans can run.",
            "Set SHIPMATE_MODEL and SHIPMATE_MODEL_API_KEY.",
        )
    for model in settings.limits.models:
        yield await _check_model(model, settings.model_options)


async def _check_model(model: str, options: ModelOptions) -> Finding:
    """A real call of a few tokens: a list of models would not show an account with no credit."""
    from pydantic_ai.direct import model_request
    from pydantic_ai.exceptions import ModelHTTPError
    from pydantic_ai.messages import ModelRequest

    from worker.models.meter import reason_given
    from worker.models.providers import connect

    try:
        link = connect(model, options)
    except Refused:
        return MODEL.failed(
            f"{model} has no known price, so it is never called.",
            "Check its name, or set SHIPMATE_MODEL_PRICE to the dollars per million tokens, such "
            "as 3/15, or to 0.",
        )
    reach = "Check SHIPMATE_MODEL_BASE_URL, and HTTPS_PROXY if you need it."
    try:
        async with asyncio.timeout(_MODEL_SECONDS):
            asked = [ModelRequest.user_text_prompt("Say OK.")]
            await model_request(
                link.model, asked, model_settings={"max_tokens": 16}, instrument=False
            )
    except ModelHTTPError as error:
        return _refusal(model, error.status_code, reason_given(error))
    except Exception as error:  # What is no model's answer can fail anywhere in the libraries.
        return MODEL.failed(f"{model} gave no usable answer: {str(error) or 'timed out'}", reach)
    finally:
        await link.close()
    # Asked for a few, since some models charge more for each token of a long input.
    prices = (link.tariff.micros(**{kind: 1000}) for kind in ("input_tokens", "output_tokens"))
    read, written = (format_usd(price * 1000 / MICROS) for price in prices)
    return MODEL.ok(f"{model} answers. A million tokens cost {read} in and {written} out.")


def _refusal(model: str, status: int, message: str) -> Finding:
    if status in (401, 403):  # The answer is not passed on: providers quote part of the key in it.
        remedy = "Set SHIPMATE_MODEL_API_KEY to a key that may use it."
        return MODEL.failed(f"{model} refuses the key ({status}).", remedy)
    remedy = "Check the account's credit and limits at the provider, and try again."
    if status in (404, 405):
        remedy = "Check the name in SHIPMATE_MODEL, and SHIPMATE_MODEL_BASE_URL."
    elif status >= 500:
        remedy = "The provider is failing. Try again later."
    return MODEL.failed(f"{model} answered {status}: {message}", remedy)
