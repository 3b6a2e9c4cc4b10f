"""Reading files of many piles or pairs. `cases.py` detects the format and picks the parser."""
