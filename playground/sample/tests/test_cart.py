import unittest

from shop.cart import Cart, Line


class CartTest(unittest.TestCase):
    def test_the_total_counts_quantities(self):
        cart = Cart("first", [Line("tea", 450, 2)])
        cart.add("mug", 1200)
        self.assertEqual(cart.total(), 2100)

    def test_a_discount_rounds_down(self):
        cart = Cart("first", [Line("tea", 455, 1)])
        self.assertEqual(cart.total(percent_off=10), 409)

    def test_a_quantity_must_be_positive(self):
        with self.assertRaises(ValueError):
            Cart("first").add("tea", 450, quantity=0)

    def test_a_new_cart_is_empty(self):
        Cart("first").add("tea", 450)
        self.assertEqual(Cart("second").total(), 0)
