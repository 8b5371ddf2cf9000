import html
import re

import yaml

from bot.api.reference import render

SPEC = yaml.safe_load("""
openapi: 3.1.0
info:
  title: Shop <script>
  version: "1"
  description: Use `curl`. <script>x</script> ![logo](https://other.test/logo.png)
servers: [{url: /v1}]
security: [{bearer: []}]
paths:
  /orders/{order_id}:
    parameters: [{$ref: "#/components/parameters/Id"}]
    put:
      tags: [Orders]
      summary: Replace an order
      security: [{bearer: [orders.write]}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Order"}}}
      responses: {204: {description: Replaced.}}
  /health:
    get: {security: []}
components:
  securitySchemes: {bearer: {type: http, scheme: bearer}}
  parameters:
    Id: {name: order_id, in: path, required: true, schema: {type: string}}
  schemas:
    Loop: {$ref: "#/components/schemas/Loop"}
    Named:
      required: [name]
      properties: {name: {type: string, minLength: 1, maxLength: 2000, examples: [Bo's]}}
    Order:
      allOf:
        - $ref: "#/components/schemas/Named"
        - properties:
            size: {type: [string, "null"], enum: [small, large, null]}
            parent: {oneOf: [{$ref: "#/components/schemas/Order"}, {type: "null"}]}
            parts: {type: array, maxItems: 1, items: {$ref: "#/components/schemas/Order"}}
            payment: {oneOf: [{title: card, properties: {number: true}}, {type: string}]}
""")


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page)).split())


def test_an_operation_is_described_in_full():
    text = words(render(SPEC))
    for expected in (
        "put /orders/{order_id}",
        "Scope: orders.write",
        "order_id string required",
        "name string required 1 to 2,000 characters",
        "size string or null One of small large",
        "parent Order or null",
        "parts array of Order at most 1 item",
        "payment object or string",
        "number any",
        "204 Replaced.",
    ):
        assert expected in text


def test_the_example_can_be_pasted_into_a_shell():
    assert [html.unescape(line) for line in re.findall(r"(?s)<pre>(.*?)</pre>", render(SPEC))] == [
        'curl -X PUT "$SHIPMATE_URL/v1/orders/ORDER_ID" \\\n'
        '  -H "Authorization: Bearer $SHIPMATE_TOKEN" \\\n'
        "  -H 'Content-Type: application/json' \\\n"
        """  -d '{"name": "Bo'"'"'s"}'""",
        'curl "$SHIPMATE_URL/v1/health"',
    ]


def test_the_page_stands_alone_and_every_link_leads_somewhere():
    page = render(SPEC)
    assert not re.search(r"<script|<link|\ssrc=|url\(|@import", page)
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'href="#([^"]*)"', page)) <= set(ids)
