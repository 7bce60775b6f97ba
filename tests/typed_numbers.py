"""What people type, and what it means. The browser's rule and the server's are both held to this table."""

MEANINGS = {
    "812": 812,
    " 812.5 ": 812.5,
    "812,5": 812.5,
    "0,250": 0.25,
    ",5": 0.5,
    "1,25": 1.25,
    "1,2500": 1.25,
    "1250,125": 1250.125,
    "1.250": 1.25,
    "1,250.5": 1250.5,
    "1.250,5": 1250.5,
    "1,250,000": 1_250_000,
    "1\u202f250,5": 1250.5,
    "−3,5": -3.5,
    "1,5e3": 1500,
    "0": 0,
    **dict.fromkeys(["", "  ", "-", "---", "N/A"]),
}

NOT_NUMBERS = [
    "abc",
    "8O1",
    "812 805",
    "12,34,5",
    "1.2.3",
    "nan",
    "Infinity",
    "1e999",
    "0x10",
    "1_000",
    "٣",
    "98%",
    ".",
]

REFUSALS = {
    "1,250": '"1,250" could be 1.25 or 1250. Type the one you mean.',
    "-812,000": '"-812,000" could be -812 or -812000. Type the one you mean.',
    **{text: f'"{text}" is not a number.' for text in NOT_NUMBERS},
}
