"""What a customer is about to buy."""

from typing import NamedTuple


class Line(NamedTuple):
    product: str
    cents: int
    quantity: int


class Cart:
    def __init__(self, customer, lines=[]):
        """Start a cart, or restore a saved one from its lines."""
        self.customer = customer
        self.lines = lines

    def add(self, product, cents, quantity=1):
        if quantity < 1:
            raise ValueError("quantity must be at least 1")
        self.lines.append(Line(product, cents, quantity))

    def total(self, percent_off=0):
        """The amount to pay, in cents. A discount rounds in the customer's favour."""
        subtotal = sum(line.cents * line.quantity for line in self.lines)
        return subtotal * (100 - percent_off) // 100
