"""What the headings of an edge list say about its columns."""

import re

from abm.support.files.table import word_key

_KIND = r"(node|user|vertex|account|author|person|screen)?(id|name|label)?"
_FROM = "source|src|from|start|origin|sender|follower|ego|tail|quelle|von|caller"
_TO = (
    "target|tgt|dst|dest|destination|to|end|receiver|recipient|followe[ed]|alter|head|ziel|cible|nach|callee"
)
SOURCE, TARGET = re.compile(f"({_FROM}){_KIND}"), re.compile(f"({_TO}){_KIND}")
_OPPOSITES = re.compile(rf"(\w*)(?:{_FROM})(\w*) \1(?:{_TO})\2")
NODE = re.compile(
    r"(node|vertex|user|id|name|person|author|actor|character|account|friend|protein|gene)(id)?([12abij]?)"
)
AUTHOR = re.compile(
    r"(data|from|post|tweet)?(user|author|account|actor|owner|poster|screen|handle)+(screen|user)?"
    r"(name|id|did|handle|acct)?(str)?"
)
_CITING = "retweet|repl(y|ie)|mention|quot|repost|reblog|parent|cited|original|manager|referr|^rt|^to(?=user)"
CITED = re.compile(  # whom or what a row points back to, as in retweeted_user or parent_id
    rf"(?!is|has(?!h))\w*?(({_CITING})\w*?(user|author|account|name|handle|acct|id|to|from)(s|str)?"
    r"|mention(s|ed)?|parent|retweeted|^to)"
)
DETAIL = re.compile(
    r"\w*(lang|language|location|timezone|url|link|sentiment|verified|description|statusid|tweetid|postid)"
)
POST = re.compile(r"(full|raw|self|tweet|post|comment)?(text|body|content|message|tweet|caption|comment)")
OTHER_THINGS = re.compile(r"(date)?time(stamp|step)?|date|t|ts|year|day|weights?|layer(id)?")
LAYER = re.compile(r"(edge|link|tie)?(step|wave|round|snapshot|period|season|kind|type|relation(ship)?)")
MEASURE = re.compile(
    r"(num|number)\w+|\w*(count|score|weight|duration|amount|rating)s?"
    r"|n?(likes|retweets|reposts|replies|shares|views|favou?rites|followers|friends|comments|minutes|seconds)"
)


def named_ends(names: list[str]) -> tuple[int, int] | None:
    keys = [word_key(name) for name in names]
    found = [[i for i, key in enumerate(keys) if word.fullmatch(key)] for word in (SOURCE, TARGET)]
    if all(found):
        return min(found[0], key=lambda i: (keys[i] != "source", keys[i] == "start")), min(
            found[1], key=lambda i: (keys[i] != "target", keys[i] == "end")
        )
    return None


def are_numbered(a: str, b: str) -> bool:
    """Such as p1 and p2. This is weak evidence, since class1 and class2 are numbered too."""
    first, second = word_key(a), word_key(b)
    return len(first) > 1 and first[:-1] == second[:-1] and first[-1] + second[-1] in ("12", "21", "ab")


def are_two_nodes(a: str, b: str) -> bool:
    """Such as node1 and node2, or i and j."""
    first, second = word_key(a), word_key(b)
    if (one := NODE.fullmatch(first)) and (two := NODE.fullmatch(second)):
        return one[1] == two[1] and one[3] + two[3] in ("12", "ab", "ij")
    return (first, second) in (("i", "j"), ("u", "v"))


def are_twins(a: str, b: str) -> bool:
    """Two nodes, or such as source_page and target_page."""
    first, second = word_key(a), word_key(b)
    ends = [
        (re.sub(start, "", first), re.sub(end, "", second))
        for start, end in (("source", "target"), ("^from|from$", "^to|to$"))
    ]
    return are_two_nodes(a, b) or any(x == y != second and x != first for x, y in ends)


def are_opposites(a: str, b: str) -> bool:
    """Such as src_ip and dst_ip. This is weaker evidence, since start_year and end_year are opposites too."""
    return _OPPOSITES.fullmatch(f"{word_key(a)[:80]} {word_key(b)[:80]}") is not None
