"""How fast large files load: posts in JSON Lines, and edge lists against networkx.

python -m benchmarks.reading

Times are wall-clock medians. It needs about 3 GB of memory, for networkx.
"""

import json
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.waiting import command, in_turns, row

EDGE_LISTS = {  # two lines of each, and the delimiter that networkx must be told
    "between numbers": ("%d %d\n%d %d\n", None),
    "between names, with weights": ("user%d user%d 0.5\nuser%d user%d 2\n", None),
    "between quoted names": ('"user %d","user %d"\n"user %d","user %d"\n', ","),
    "in ragged rows": ("%d %d\n%d %d 0.5\n", None),
    "with comments among them": ("%d %d\n# a remark\n%d %d\n", None),
}


def write_posts(path: Path, posts: int) -> None:
    """In the form of Twitter's stream, with a key that only some posts have."""
    with path.open("w", encoding="utf-8") as file:
        for i in range(posts):
            post = {
                "created_at": time.strftime("%a %b %d %H:%M:%S +0000 %Y", time.gmtime(1614556800 + 3 * i)),
                "id": 10**18 + i,
                "text": f"Post number {i}, with as many words in it as people usually find to say about the news",
                "user": {
                    "screen_name": f"user{i % 50_000}",
                    "followers_count": i % 50_000,
                    "verified": False,
                },
                "entities": {"hashtags": [{"text": "news"}], "urls": []},
                "lang": "en",
            }
            print(json.dumps(post | ({"place": {"name": "Rome"}} if i % 7 == 0 else {})), file=file)


def main() -> None:
    row("what", "measured")
    row("---", "---")
    with tempfile.TemporaryDirectory() as folder:
        write_posts(path := Path(folder) / "posts.jsonl", 10**6)
        size = path.stat().st_size / 1e6
        row(
            f"`awarenet series` on 1,000,000 posts in {size:.0f} MB of JSON Lines",
            command(f"series {path}", 3),
        )

        import networkx as nx

        from abm import load_network

        path = Path(folder) / "edges.txt"
        pairs = np.random.default_rng(0).integers(10**6, size=(5 * 10**6, 2))
        for kind, (lines, delimiter) in EDGE_LISTS.items():
            path.write_text(lines * (len(pairs) // 2) % tuple(pairs.ravel().tolist()))
            peer = partial(nx.read_edgelist, path, delimiter=delimiter, data=False)
            ours, theirs = in_turns(partial(load_network, path), peer, rounds=2)
            row(
                f"5,000,000 edges {kind}",
                f"{theirs / ours:.1f}× networkx ({ours:.1f} s against {theirs:.1f} s)",
            )


if __name__ == "__main__":
    main()
