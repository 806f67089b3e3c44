"""Which columns of a table of posts name a post's author, and which say whom it reposts, answers or quotes."""

import re
from typing import NamedTuple

from abm.networks.readers.headings import AUTHOR
from abm.support.files.table import word_key
from fitting.series.columns import Columns

KINDS = {  # in the order in which they count, where a post does several of these
    "repost": re.compile(r"retweet|repost|reblog|boost|forward|^rt|^cited|^original"),
    "reply": re.compile(r"repl(y|ie)|inresponseto|parent|^to(?=user)"),
    "quote": re.compile(r"quot|embedrecord"),
}
# What a cell may hold, from the best label for a person to the worst.
HANDLE, NAME, ACCOUNT_ID, POST_ID = range(4)
_ACCOUNT = r"(user|author|account|actor|owner|poster|channel|from)"
_FORMS = {
    HANDLE: re.compile(r"\w*(screenname|username|handle|acct)"),
    ACCOUNT_ID: re.compile(rf"\w*({_ACCOUNT}(id|idstr|fullname|did)|todid)|did"),
    NAME: re.compile(rf"\w*{_ACCOUNT}(name)?"),
    POST_ID: re.compile(r"\w*(id|idstr|uri)"),
}
_OWN_POST = re.compile(r"(tweet|post|status|message|comment)?(id|idstr|uri)|name")
_BARE = re.compile(r"(in)?(retweeted|retweetof|reposted|repostof|replyto|repliedto|parent|quoted|cited|rt)")
# The cited post's own details: whom it answers or mentions in turn, and so on.
_ASIDE = re.compile(
    r"mention|entities|root|conversation|media|place|count|^(is|has|num)|viewer|labels|card|poll"
)
_TEXT = re.compile(r"(full|tweet|post|self|raw)?(text|content)|body|message|title|tweet|caption")
_NOT_ITS_OWN = re.compile(rf"{_ACCOUNT}|repl|parent|quot|embed|card|poll|media|entities")


class Citing(NamedTuple):
    kind: str
    form: int | None  # None where only its cells can tell an account from a post
    column: str


def author_columns(table: Columns) -> dict[str, int]:
    """With what each holds."""
    found = {}
    for name, own in table.own_names().items():
        key = word_key(re.sub(r"^(post|data)\.", "", own))
        is_author = AUTHOR.fullmatch(key) or key in (
            "from",
            "fromid",
            "sender",
            "authorfullname",
            "accountacct",
        )
        if is_author and not any(kind.search(key) for kind in KINDS.values()):
            found[name] = next((form for form in (HANDLE, ACCOUNT_ID) if _FORMS[form].fullmatch(key)), NAME)
    return found


def best_of(forms: dict[str, int]) -> dict[str, int]:
    """Of columns about one person: the one with the best label, and then those with ids."""
    # A user.name is only shown, and two servers of Mastodon may each have the username ann.
    names = sorted(forms, key=lambda name: (forms[name], word_key(name).endswith("username")))
    return {name: forms[name] for name in names if name == names[0] or forms[name] == ACCOUNT_ID}


def post_id_columns(table: Columns) -> list[str]:
    names = table.own_names().items()
    return [name for name, own in names if _OWN_POST.fullmatch(word_key(re.sub(r"^(post|data)\.", "", own)))]


def is_text(name: str) -> bool:
    """Whether a column has words of the post itself, or of the post that it reposts."""
    above, _, last = name.rpartition(".")
    return bool(_TEXT.fullmatch(word_key(last))) and not _NOT_ITS_OWN.search(word_key(above))


def citing(name: str) -> Citing | None:
    """What a column with this name says, if it says whom a post cites."""
    key = word_key(re.sub(r"^(post|data|tweet)\.", "", name))
    kinds = [kind for kind, pattern in KINDS.items() if pattern.search(key)]
    if len(kinds) != 1 or _ASIDE.search(key.replace("account", "")):
        return None
    if _BARE.fullmatch(key):
        return Citing(kinds[0], None, name)
    form = next((form for form, pattern in _FORMS.items() if pattern.fullmatch(key)), None)
    return None if form is None else Citing(kinds[0], form, name)
