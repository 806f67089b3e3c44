"""JSON exports that say whom a post cites in a place where a table of its records would not show it."""

import re
from collections.abc import Iterator
from typing import Any

from abm.support.files.documents import Documents

_AUTHOR_OF_A_LINK = re.compile(r"(https?://[^/]+/(?:users|u)/[^/]+)/.+")


class PostDocuments(Documents):
    """Each post gets plain keys for its author, and for what it reposts, quotes or answers."""

    def __iter__(self) -> Iterator[Any]:
        return map(_opened, super().__iter__())


def _opened(value: Any, included: dict[str, dict[Any, Any]] | None = None) -> Any:
    """``included`` has the users and the tweets that a page of Twitter's API 2 lists beside its posts."""
    if isinstance(value, list):
        return [_opened(each, included) for each in value]
    if not isinstance(value, dict):
        return value
    if isinstance(lists := value.get("includes"), dict):
        included = {
            kind: {each.get("id"): each for each in found if isinstance(each, dict)}
            for kind, found in lists.items()
            if isinstance(found, list)
        }
    if value.keys() == {"tweet"} and isinstance(tweet := value["tweet"], dict) and "user" not in tweet:
        return {"tweet": {"username": "the archive's owner"} | tweet}
    if isinstance(messages := value.get("messages"), list):  # Telegram
        return value | {"messages": [_message(each) for each in messages if not _is_service(each)]}
    if "author_id" in value:
        return _tweet(value, included or {})
    if (
        isinstance(reason := value.get("reason"), dict)
        and "by" in reason
        and isinstance(value.get("post"), dict)
    ):
        # Bluesky shows a repost as the first author's post, with a reason.
        record = value["post"].get("record") or {}
        own = {"text": record.get("text"), "createdAt": reason.get("indexedAt")}
        post = {"author": reason["by"], "record": own, "indexedAt": reason.get("indexedAt")}
        return {"post": post | {"reposted": {"author": value["post"].get("author")}}}
    if value.get("type") in ("Announce", "Create") and "actor" in value:  # ActivityPub
        item = value.get("object")
        key, link = (
            ("reply_to_user", item.get("inReplyTo")) if isinstance(item, dict) else ("reposted_user", item)
        )
        found = _AUTHOR_OF_A_LINK.fullmatch(str(link))
        return value | {key: found[1]} if found else value
    pages = [key for key in ("data", "feed", "orderedItems") if isinstance(value.get(key), list | dict)]
    return value | {key: _opened(value[key], included) for key in pages} if pages else value


def _is_service(message: Any) -> bool:
    """Such as the news that somebody has joined."""
    return isinstance(message, dict) and message.get("type") == "service"


def _message(message: Any) -> Any:
    """A text with links or bold words comes in pieces."""
    if not (isinstance(message, dict) and isinstance(pieces := message.get("text"), list)):
        return message
    return message | {
        "text": "".join(str(each.get("text", "") if isinstance(each, dict) else each) for each in pieces)
    }


def _tweet(tweet: dict[str, Any], included: dict[str, dict[Any, Any]]) -> dict[str, Any]:
    def author(post: dict[str, Any]) -> dict[str, Any]:
        user = post.get("author") or included.get("users", {}).get(post.get("author_id"), {})
        return {
            "author_id": post.get("author_id"),
            "username": user.get("username") if isinstance(user, dict) else user,
        }

    more = author(tweet) if "users" in included else {}
    for each in references if isinstance(references := tweet.get("referenced_tweets"), list) else ():
        if isinstance(each, dict):
            cited = each | included.get("tweets", {}).get(each.get("id"), {})
            more[str(each.get("type"))] = {"id": each.get("id"), "text": cited.get("text"), **author(cited)}
    return tweet | more
