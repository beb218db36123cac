"""Other ways to do what the product does, each built on its own library."""
