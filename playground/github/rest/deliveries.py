"""The App's webhook and its delivery log."""

from bisect import bisect_left
from itertools import islice
from operator import attrgetter

from aiohttp import web

from playground.github.errors import ApiError, not_found
from playground.github.records import Json
from playground.github.rest.exchange import Exchange, Route
from playground.github.shapes.values import moment
from playground.github.webhooks import Delivery

DELIVERY = r"/app/hook/deliveries/{delivery:\d{1,18}}"

# A failed connection has code 0, so the `failure` filter, which GitHub defines by code, misses it.
STATUS_CODES = {"": range(1000), "success": range(200, 400), "failure": range(400, 600)}


async def get_config(x: Exchange) -> web.Response:
    hook = x.hub.webhooks
    if hook.url is None:
        raise not_found()
    kind = "form" if hook.form else "json"
    return x.reply({"url": hook.url, "content_type": kind, "secret": "*" * 8, "insecure_ssl": "0"})


async def list_deliveries(x: Exchange) -> web.Response:
    log, size = x.hub.webhooks.log, x.page_size()
    codes = STATUS_CODES[x.query.choice("status", *STATUS_CODES)]
    older = (log[index] for index in reversed(range(_end(log, x.query.text("cursor")))))
    shown = (each for each in older if not each.in_flight and each.status_code in codes)
    page = list(islice(shown, size + 1))
    if len(page) > size:
        x.link("next", cursor=f"v1_{page[size - 1].id}")
    return x.reply([_summary(delivery) for delivery in page[:size]])


async def get_delivery(x: Exchange) -> web.Response:
    delivery = _delivery(x)
    details = {
        "url": delivery.url,
        "request": {"headers": delivery.headers, "payload": delivery.payload},
        "response": {"headers": {}, "payload": delivery.answer},
    }
    return x.reply(_summary(delivery) | details)


async def redeliver(x: Exchange) -> web.Response:
    x.hub.webhooks.redeliver(_delivery(x))
    return x.reply({}, 202)


def _end(log: list[Delivery], cursor: str) -> int:
    if not cursor:
        return len(log)
    number = cursor.removeprefix("v1_")
    if number == cursor or not number.isdecimal():
        raise ApiError(400, "Invalid cursor")
    return bisect_left(log, int(number[:18]), key=attrgetter("id"))


def _delivery(x: Exchange) -> Delivery:
    log, wanted = x.hub.webhooks.log, int(x.params["delivery"])
    index = bisect_left(log, wanted, key=attrgetter("id"))
    if index == len(log) or log[index].id != wanted:
        raise not_found()
    return log[index]


def _summary(delivery: Delivery) -> Json:
    return {
        "id": delivery.id,
        "guid": delivery.guid,
        "delivered_at": moment(delivery.delivered_at),
        "redelivery": delivery.redelivery,
        "duration": delivery.duration,
        "status": delivery.status,
        "status_code": delivery.status_code,
        "event": delivery.event,
        "action": delivery.action,
        "installation_id": delivery.installation_id,
        "repository_id": delivery.repository_id,
        "throttled_at": None,
    }


ROUTES = (
    Route("GET", "/app/hook/config", get_config, jwt=True),
    Route("GET", "/app/hook/deliveries", list_deliveries, jwt=True),
    Route("GET", DELIVERY, get_delivery, jwt=True),
    Route("POST", f"{DELIVERY}/attempts", redeliver, jwt=True),
)
