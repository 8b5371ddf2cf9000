"""The repository and the issue that `shipmate demo` plays with."""

from pathlib import Path

SAMPLE_NAME = "demo/sample"
SAMPLE_PATH = Path(__file__).parent / "sample"

ISSUE_TITLE = "A new cart already holds the previous customer's items"
ISSUE_BODY = """\
Two customers who check out one after the other get each other's items.

```python
>>> from shop.cart import Cart
>>> first = Cart("first")
>>> first.add("tea", 450)
>>> Cart("second").total()
450
```

A new cart should be empty, so the total should be `0`. `python3 -m unittest` shows it too:
`test_a_new_cart_is_empty` fails.
"""
