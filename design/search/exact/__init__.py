"""The exact models, and the one way to search them or any part of them."""
