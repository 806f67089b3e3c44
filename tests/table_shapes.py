"""Made-up tables in the shapes of public data sets. Each function gives a table whose ends are known."""

from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

WORDS = np.array(["the", "comet", "is", "bright", "over", "our", "town", "look", "up", "at", "night"])


class Shape(NamedTuple):
    table: pd.DataFrame
    ends: tuple[str, str]
    header: bool = True

    def text(self):
        return self.table.to_csv(index=False, header=self.header, sep="," if self.header else "\t")

    def edges(self):
        pairs = self.table[list(self.ends)].astype(str).to_numpy().tolist()
        return {frozenset(pair) for pair in pairs if pair[0] != pair[1] and "" not in pair}


def named(ids, prefix="u"):
    return np.array([f"{prefix}{i}" for i in ids])


def sentences(rng, n, words=14):
    return [" ".join(rng.choice(WORDS, words)) for _ in range(n)]


def unix(rng, n):
    return 1_400_000_000 + np.sort(rng.integers(0, 10**7, n))


def fans(rng, n):
    """Many point to a few, who seldom point to anyone."""
    ids = 1 + (rng.permutation(n // 2) if rng.random() < 0.5 else np.arange(n // 2))
    stars = int(rng.integers(8, 16))
    return rng.choice(ids[stars - rng.integers(0, 3) :], n), rng.choice(ids[:stars], n)


def peers(rng, n):
    return 1 + np.array(nx.gnm_random_graph(n // 4, n, int(rng.integers(999))).edges).T


def two_sides(rng, n):
    return rng.integers(1, n // 3, n), n // 3 + rng.integers(0, 20, n)


def multiplex(ties, layers, label=lambda ids: ids, weighted=True):
    def shape(rng, n):
        i, j = ties(rng, n)
        table = pd.DataFrame({"layer": rng.choice(layers, n), "i": label(i), "j": label(j)})
        table = table.drop_duplicates().sort_values(["layer", "i", "j"])
        return Shape(table.assign(w=rng.integers(1, 4, len(table))) if weighted else table, ("i", "j"), False)

    return shape


def node_layer_node_layer(rng, n):
    (i, j), layer = peers(rng, n), np.sort(rng.integers(1, rng.integers(3, 40), n))
    return Shape(pd.DataFrame({"i": i, "a": layer, "j": j, "b": layer, "w": 1}), ("i", "j"), False)


def led_by(first, ties, label=lambda ids: ids, headings=None):
    def shape(rng, n):
        names = headings or ["x", "i", "j"]
        columns = [first(rng, n), *map(label, ties(rng, n))]
        return Shape(pd.DataFrame(dict(zip(names, columns, strict=True))), tuple(names[1:]), bool(headings))

    return shape


def posts(*columns, ends=("user", "retweeted_user")):
    """Of the columns that exports of posts have, these, in this order."""

    def shape(rng, n):
        (user, star), repost, ids = fans(rng, n), rng.random(n) < 0.6, 10**17 + 977 * np.arange(n)
        cited = np.where(repost, named(star), "")
        known = {
            "created_at": pd.to_datetime(unix(rng, n), unit="s"),
            "text tweet body content": sentences(rng, n),
            "id id_str status_id": ids,
            "user screen_name from_user_name username author": named(user),
            "user_id from_user_id": 7000 + user,
            "retweeted_user to to_user_name in_reply_to_screen_name answered": cited,
            "in_reply_to_user_id to_user_id": np.where(repost, (7000 + star).astype(str), ""),
            "parent_id": np.where(repost, ids[rng.integers(0, 1 + np.arange(n)) // 2].astype(str), ""),
            "source": rng.choice(["Web", "Android", "iPhone", "iPad", "Deck"], n),
            "lang": rng.choice(["en", "it", "de", "fr", "es"], n),
            "followers_count likes": rng.integers(0, 300, n),
            "friends_count retweets": rng.integers(0, 200, n),
        }
        cells = {name: values for names, values in known.items() for name in names.split()}
        return Shape(pd.DataFrame({name: cells[name] for name in columns}), ends)

    return shape


def decimals(rng, n):
    return rng.random(n).round(4)


def kinds(rng, n):
    return rng.choice(["reply", "quote", "like", "share"], n)


MISLEADING = {
    "layers of fans": multiplex(fans, [1, 2, 3]),
    "layers of fans, with no weights": multiplex(fans, [0, 1], weighted=False),
    "many layers of fans": multiplex(fans, range(1, 9)),
    "one layer of fans": multiplex(fans, [1]),
    "layers of peers": multiplex(peers, [1, 2, 3, 4, 5]),
    "layers with two sides": multiplex(two_sides, [1, 2, 3]),
    "layers of long ids": multiplex(fans, [1, 2, 3], lambda ids: 10**6 + 7919 * ids),
    "layers of names": multiplex(fans, [1, 2, 3], named),
    "named layers": multiplex(fans, ["RT", "MT", "RE"], named, weighted=False),
    "named layers of numbers": multiplex(fans, ["RT", "MT", "RE"]),
    "node, layer, node, layer": node_layer_node_layer,
    "times of fans": led_by(unix, fans),
    "times of two sides": led_by(unix, two_sides, named),
    "seconds of fans": led_by(lambda rng, n: 20 * np.sort(rng.integers(1000, 1000 + n, n)), fans),
    "decimals first": led_by(decimals, fans),
    "decimals under a heading": led_by(decimals, two_sides, named, ["affinity", "drug", "gene"]),
    "row numbers": led_by(lambda rng, n: np.arange(n), two_sides, named),
    "kinds first": led_by(kinds, fans, headings=["kind", "fan", "star"]),
    "seasons first": led_by(lambda rng, n: rng.integers(1, 8, n), fans, headings=["season", "fan", "star"]),
    "texts first": led_by(sentences, fans, named),
    "reposts": posts("created_at", "user", "retweeted_user", "text"),
    "reposts after the text": posts("id", "text", "user", "likes", "retweets", "retweeted_user"),
    "reposts after counts": posts("likes", "retweets", "user", "retweeted_user"),
    "reposts with no text": posts("user", "lang", "retweeted_user"),
    "an unusual heading": posts("author", "content", "answered", ends=("author", "answered")),
    "old tweets": posts("username", "to", "text", "retweets", "source", ends=("username", "to")),
    "the client as source": posts(
        *["id", "from_user_name", "text", "source", "to_user_id", "to_user_name", "from_user_id"],
        ends=("from_user_name", "to_user_name"),
    ),
    "ids and names": posts(
        *["status_id", "user_id", "screen_name", "text", "followers_count", "friends_count"],
        *["in_reply_to_user_id", "in_reply_to_screen_name"],
        ends=("screen_name", "in_reply_to_screen_name"),
    ),
    "threads": posts("id", "parent_id", "author", "body", ends=("id", "parent_id")),
}


def star(rng, n):
    hubs = int(rng.integers(1, 4))
    return rng.integers(1, hubs + 1, n), hubs + 1 + np.arange(n)


def bushy_tree(rng, n):
    return np.arange(n) // 12, 1 + np.arange(n)


def ratings(rng, n):
    """Both sides are numbered from 1."""
    pairs = np.unique(np.c_[rng.integers(1, 12, n), rng.integers(1, n, n)], axis=0)
    return np.resize(pairs, (n, 2)).T


def followed_by(ties, *rest, labels=(lambda ids: ids,) * 2, headings=None):
    def shape(rng, n):
        ends = [label(ids) for label, ids in zip(labels, ties(rng, n), strict=True)]
        columns = [*ends, *(each(rng, n) for each in rest)]
        names = headings or list("abcdef")[: len(columns)]
        return Shape(pd.DataFrame(dict(zip(names, columns, strict=True))), tuple(names[:2]), bool(headings))

    return shape


def up_to(largest):
    return lambda rng, n: rng.integers(1, largest + 1, n)


def cities(rng, n):
    return rng.choice(["Oslo", "Rome", "Lima", "Kyiv", "Pune", "Graz", "Cork"], n)


def titles(ids):
    return [f"The {WORDS[i % 11]} and the {WORDS[i // 11 % 11]}, part {i}" for i in ids]


NAMES = named, named
HONEST = {
    "a weighted star": followed_by(star, up_to(5)),
    "a star with times": followed_by(star, up_to(40), unix),
    "a star of names": followed_by(star, kinds, labels=NAMES),
    "a tree with lengths": followed_by(bushy_tree, decimals),
    "ratings": followed_by(ratings, up_to(5), unix),
    "ratings out of ten": followed_by(ratings, up_to(10), headings=["user", "film", "stars"]),
    "two sides with cities": followed_by(
        two_sides, cities, cities, headings=["buyer", "shop", "home", "seat"]
    ),
    "two sides with counts": followed_by(
        two_sides, up_to(50), up_to(50), labels=NAMES, headings=["user", "page", "likes", "replies"]
    ),
    "reviews": followed_by(two_sides, up_to(5), sentences, headings=["user", "item", "rating", "text"]),
    "actors and titles": followed_by(two_sides, up_to(9), labels=(named, titles)),
    "authors and preprints": followed_by(two_sides, labels=(named, lambda ids: named(1001 + ids, "1407."))),
    "patients and codes": followed_by(
        two_sides, up_to(3), labels=(named, lambda ids: 250.5 + ids), headings=["patient", "code", "visits"]
    ),
    "fans with weights": followed_by(fans, up_to(4)),
    "fans with texts": followed_by(fans, sentences, labels=NAMES, headings=["fan", "star", "text"]),
    "calls of a few": followed_by(
        lambda rng, n: (rng.integers(1, 4, n), rng.integers(4, 40, n)), up_to(900), unix
    ),
    "named ends": followed_by(two_sides, cities, cities, headings=["source", "target", "from", "to"]),
    "peers with two weights": followed_by(peers, up_to(9), up_to(9)),
}
