"""The friendly layer: `Pile` values over the tuples of `model`, and `Database` over `store`."""
