"""One small call, to learn whether a model's name, key and address are right."""

import asyncio

from pydantic_ai.direct import model_request
from pydantic_ai.exceptions import ModelHTTPError
from pydantic_ai.messages import ModelRequest

from core.failures import Refused
from core.model_options import ModelOptions
from worker.models.meter import reason_given
from worker.models.providers import connect

SECONDS = 25
_OUTPUT_TOKENS = 256


async def objection_to(model: str, options: ModelOptions) -> str | None:
    """None if the model answers."""
    try:
        link = await asyncio.to_thread(connect, model, options)
    except Refused:
        return f"The price of {model} is not known, so no budget could hold. Give its price."
    try:
        async with asyncio.timeout(SECONDS):
            await model_request(
                link.model,
                [ModelRequest.user_text_prompt("Reply with OK.")],
                model_settings={**link.settings, "max_tokens": _OUTPUT_TOKENS},
                instrument=False,
            )
    except ModelHTTPError as error:
        if error.status_code in (401, 403):  # Providers quote part of the key in their answer.
            return f"The provider rejected the key ({error.status_code}). Copy it again."
        return f"The provider answered {error.status_code}: {reason_given(error)}"
    except TimeoutError:
        return f"The model did not answer in {SECONDS} seconds. Try again."
    except Exception:  # What is not a model's server at all can fail anywhere in the libraries.
        return "No model answered. Check the server's address, and that this host can reach it."
    finally:
        await link.close()
    return None
