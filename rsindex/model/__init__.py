"""The vocabulary that every layer shares. It depends on none of them."""
