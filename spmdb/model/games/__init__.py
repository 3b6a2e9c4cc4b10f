"""Games: all the states that a rule reaches from a start. A state is any tuple of integers."""

State = tuple[int, ...]
