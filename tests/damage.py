import numpy as np

_INSERTS = [
    b"\0",
    b"\xff",
    b'"',
    b"\n",
    b"{",
    b"[",
    b"]",
    b",",
    b" ",
    b"-1",
    b"9" * 12,
    b"1e999",
    b"<",
    b"\t",
]


def damaged(content, copies, seed=0):
    """Copies that are cut short, or have bytes changed, lost, repeated or added."""
    rng = np.random.default_rng(seed)
    for _ in range(copies):
        copy = content
        for _ in range(rng.integers(1, 4)):
            start = int(rng.integers(len(copy) + 1))
            end = start + int(rng.integers(1, 30))
            before, after = copy[:start], copy[start:]
            copy = [
                before,
                before + rng.bytes(1) + after[1:],
                before + copy[end:],
                before + copy[start:end] + after,
                before + _INSERTS[rng.integers(len(_INSERTS))] + after,
            ][rng.integers(5)]
        yield copy
