"""The public queries: `Database`, `Diagram`, `Game`, and the functions that go with them."""
