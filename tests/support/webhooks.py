"""Delivering a webhook by hand."""

import hmac
import json
import uuid


def signed(team, event, body):
    digest = hmac.new(team.playground.app.webhook_secret.encode(), body, "sha256").hexdigest()
    return {
        "Content-Type": "application/json",
        "X-GitHub-Event": event,
        "X-GitHub-Delivery": str(uuid.uuid4()),
        "X-Hub-Signature-256": f"sha256={digest}",
    }


async def post(team, body, headers):
    url = f"{team.bot.url}/webhooks/github"
    async with team.github.session.post(url, data=body, headers=headers) as response:
        return response.status


async def deliver(team, event, payload):
    body = json.dumps(payload).encode()
    return await post(team, body, signed(team, event, body))


def last_comment_delivery(team):
    return [d for d in team.playground.deliveries if d.event == "issue_comment"][-1]
