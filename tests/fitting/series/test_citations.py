"""One conversation, in the forms that platforms export: bo reposts ann, cy answers bo, and di posts alone."""

import json

import pandas as pd
import pytest

from awarenet import InputError, cascades, interactions
from tests.fitting.series.test_exports import TWITTER, archive, lines

TIMES = pd.date_range("2021-03-01 10:00", periods=4, freq="D")
ISO, UNIX = [f"{t.isoformat()}.000Z" for t in TIMES], [int(t.timestamp()) for t in TIMES]
USERS, IDS = ["ann", "bo", "cy", "di"], [str(1365000000000000001 + i) for i in range(4)]


def records(common, *more):
    return [common(i) | extra for i, extra in enumerate(more)]


def twitter_1():
    def tweet(i):
        user = {"id_str": f"1{i}", "screen_name": USERS[i], "name": "The Same Name"}
        return {"id_str": IDS[i], "created_at": f"{TIMES[i]:{TWITTER}}", "user": user, "text": "hi"}

    reply = {
        "in_reply_to_screen_name": "Bo",
        "in_reply_to_user_id_str": "11",
        "in_reply_to_status_id_str": IDS[1],
    }
    mention = {"entities": {"user_mentions": [{"screen_name": "ann"}]}, "retweet_count": 3}
    return lines(records(tweet, {}, {"retweeted_status": tweet(0)}, reply, mention))


def twitter_2():
    def tweet(i):
        return {"id": IDS[i], "created_at": ISO[i], "author_id": f"1{i}", "text": "hi"}

    cites = [
        {"referenced_tweets": [{"type": kind, "id": IDS[i]}]}
        for i, kind in enumerate(("retweeted", "replied_to"))
    ]
    users = [{"id": f"1{i}", "username": name} for i, name in enumerate(USERS)]
    return lines([{"data": records(tweet, {}, *cites, {})[::-1], "includes": {"users": users}, "meta": {}}])


def mastodon():
    def status(i):
        account = {"id": f"1{i}", "acct": USERS[i], "username": USERS[i]}
        empty = {"reblog": None, "in_reply_to_id": None, "in_reply_to_account_id": None, "reblogs_count": 0}
        return {"id": IDS[i], "created_at": ISO[i], "account": account, "content": "hi"} | empty

    reply = {"in_reply_to_id": IDS[1], "in_reply_to_account_id": "11"}
    return json.dumps(records(status, {}, {"reblog": status(0)}, reply, {})).encode()


def bluesky():
    def link(i):
        return f"at://did:plc:{i}/app.bsky.feed.post/{i}"

    def post(i, **more):
        author, record = (
            {"did": f"did:plc:{i}", "handle": USERS[i]},
            {"text": "hi", "createdAt": ISO[i]} | more,
        )
        return {"uri": link(i), "author": author, "record": record, "indexedAt": ISO[i], "repostCount": 1}

    feed = [
        {"post": post(0)},
        {"post": post(0), "reason": {"by": post(1)["author"], "indexedAt": ISO[1]}},
        {"post": post(2, reply={"root": {"uri": link(0)}, "parent": {"uri": link(1)}})},
        {"post": post(3)},
    ]
    return json.dumps({"feed": feed, "cursor": "x"}).encode()


def reddit():
    def comment(i):
        return {"id": f"k{i}", "author": USERS[i], "created_utc": UNIX[i], "body": "hi", "link_id": "t3_x"}

    return lines(records(comment, *({"parent_id": each} for each in ("t3_x", "t1_k0", "t1_k1", "t3_x"))))


def telegram():
    def message(i):
        who = {"from": USERS[i], "from_id": f"user{i}"}
        return {"id": i + 1, "type": "message", "date": ISO[i][:19], "text": "hi"} | who

    messages = records(message, {}, {"forwarded_from": "ann"}, {"reply_to_message_id": 2}, {})
    return json.dumps({"name": "chat", "messages": messages}).encode()


def table(**columns):
    return lambda: pd.DataFrame({"created_at": ISO, "user": USERS} | columns).to_csv(index=False).encode()


EXPORTS = {
    "twitter1.jsonl": twitter_1,
    "twitter2.jsonl": twitter_2,
    "mastodon.json": mastodon,
    "bluesky.json": bluesky,
    "reddit.jsonl": reddit,
    "telegram.json": telegram,
    "text.csv": table(text=["hi", "RT @ann: hi", "RT @bo: RT @ann: hi", "ART @ann"]),
    "kinds.csv": table(retweeted_user=["", "ann", "", ""], quoted_user=["", "di", "@bo", ""]),
    "ids.csv": table(id=IDS, parent_id=["", IDS[0], IDS[1], ""], is_retweet=[0, 1, 0, 0]),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_gives_the_same_trees_and_ties(name, tmp_path):
    (path := tmp_path / name).write_bytes(EXPORTS[name]())
    found, network = cascades(path), interactions(path).to_networkx()
    assert list(found.to_networkx().edges) == list(network.edges) == [("ann", "bo"), ("bo", "cy")]
    assert list(found.to_networkx()) == list(network) == USERS
    assert found.nodes()["time"].tolist() == TIMES.tolist()
    assert list(interactions(path, before="2021-03-03").to_networkx().edges) == [("ann", "bo")]


def test_two_people_with_one_name_stay_two():
    columns = {"time": [1, 2, 3], "id": [1, 2, 3], "from": "Ann", "from_id": ["u1", "u2", "u1"]}
    found = cascades(pd.DataFrame(columns | {"reply_to_message_id": [None, 1, 2]}))
    assert list(found.to_networkx().edges) == [("Ann", "Ann (u2)")]


def test_ids_that_a_spreadsheet_has_rounded_merge_nobody():
    columns = {
        "time": [1, 2],
        "username": ["ann", "bo"],
        "user_id": "1.37E+18",
        "text": ["hi", "RT @ann: hi"],
    }
    found = cascades(pd.DataFrame(columns))
    assert found.people == 2 and "rounded, such as 1.37E+18" in " ".join(found.notes)


def test_columns_can_be_named():
    frame = pd.DataFrame({"at": [1, 2], "who": ["ann", "bo"], "via": ["", "ann"], "likes": ["x", "y"]})
    assert cascades(frame, user_column="who", cited_column="via", time_column="at").largest["size"] == 2


def test_repeated_posts_can_be_weights_or_timed_contacts():
    frame = pd.DataFrame({"time": [1, 2, 9], "user": ["bo", "bo", "cy"], "text": ["RT @ann: hi"] * 3})
    weights = interactions(frame, weighted=True).to_networkx().edges(data="weight")
    assert list(weights) == [("ann", "bo", 2), ("ann", "cy", 1)]
    assert interactions(frame, window=4).windows == 3
    with pytest.raises(InputError, match="cites anybody before 1; the first that does is from 1"):
        interactions(frame, before=1)


def test_the_commands_take_posts_as_a_network(cli, tmp_path):
    (tmp_path / "posts.jsonl").write_bytes(twitter_1())
    printed = cli("network posts.jsonl --interactions --before 2021-03-03 --json")
    assert printed.err.count("2 of 4 posts") == 1
    assert [json.loads(printed.out)[name] for name in ("nodes", "edges")] == [2, 1]


CHAIN = [("ann", "bo"), ("bo", "cy")]


def edges(source, **options):
    return list(cascades(source, **options).to_networkx().edges)


def replies(*cited, **more):
    return pd.DataFrame({"time": range(4), "user": USERS, "reply_to": cited} | more)


@pytest.mark.parametrize("nobody", ["-", "N/A", "none", "0", "-1", "False", "[]"])
def test_a_sign_for_nobody_is_no_account(nobody):
    assert edges(replies(nobody, "ann", "bo", nobody)) == CHAIN


@pytest.mark.parametrize(
    "form", ["@{}", "https://twitter.com/{}", "[{{'screen_name': '{}', 'name': 'N', 'id': '1'}}]"]
)
def test_other_ways_to_write_a_cited_name(form):
    assert edges(replies("", form.format("ANN"), form.format("Bo"), "")) == CHAIN


def test_authors_who_differ_in_case_stay_apart():
    assert edges(replies("", "", "Ann", "ann", user=["ann", "Ann", "cy", "di"])) == [
        ("ann", "di"),
        ("Ann", "cy"),
    ]


def test_numbers_that_could_be_people_or_posts_are_refused():
    table = replies(None, 1, 2, None, user=[4, 3, 2, 1], id=[1, 2, 3, 4])
    with pytest.raises(InputError, match="could be people, or the ids of posts"):
        cascades(table)
    assert edges(table.rename(columns={"reply_to": "parent_id"})) == [(4, 3), (3, 2)]
    assert edges(table, cited_column="reply_to") == [(1, 3)]
    with pytest.raises(InputError, match="id 1 is cited, but posts of several authors have it"):
        cascades(table.assign(id=[1, 2, 1, 2]).rename(columns={"reply_to": "parent_id"}))


def test_reposts_that_name_nobody_among_the_authors_are_refused():
    table = pd.DataFrame({"time": [1, 2], "user": ["Ann A", "Bo B"], "text": ["hi", "RT @ann: hi"]})
    with pytest.raises(InputError, match="only display names"):
        cascades(table)


def test_the_newest_post_first_with_equal_times_gets_a_note():
    table = replies("", "ann", "bo", "", time="2021-03-01")
    assert "another order" in " ".join(cascades(table[::-1]).notes)
    assert "another order" not in " ".join(cascades(table).notes)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("mastodon.json", b'"content": "hi", "reblog": {', b'"content": "", "reblog": {'),
        ("reddit.jsonl", b'"body": "hi", "link_id": "t3_x", "parent_id": "t3_x"', b'"title": "hi"'),
        ("telegram.json", b'"text": "hi"', b'"text": [{"type": "bold", "text": "h"}, "i"]'),
        (
            "telegram.json",
            b'"messages": [',
            b'"messages": [{"type": "service", "date": "2021-01-01", "actor": "ed"}, ',
        ),
    ],
)
def test_a_topic_is_found_in_every_text_of_a_post(name, old, new, tmp_path):
    assert old in EXPORTS[name]()
    (path := tmp_path / name).write_bytes(EXPORTS[name]().replace(old, new))
    assert (edges(path, topic="hi"), cascades(path, topic="hi").people) == (CHAIN, 4)
    with pytest.raises(InputError, match="is on the topic 'comet'"):
        cascades(path, topic="comet")


def test_a_twitter_archive_has_one_author(tmp_path):
    (path := tmp_path / "archive.zip").write_bytes(archive(pd.date_range("2021-03-01", periods=12)))
    with pytest.raises(InputError, match="reposts, answers or quotes"):
        interactions(path)
    tweets = [{"tweet": {"created_at": ISO[i], "full_text": f"RT @{USERS[i]}: hi"}} for i in range(2)]
    (path := tmp_path / "tweets.js").write_text(f"window.YTD.tweets.part0 = {json.dumps(tweets)}")
    assert dict(interactions(path).to_networkx().in_degree)["the archive's owner"] == 2


def test_the_advice_on_the_column_of_times_can_be_followed(cli, tmp_path):
    (tmp_path / "posts.jsonl").write_bytes(twitter_1())
    assert "--time-column chooses another" in cli("cascades posts.jsonl").err
    assert "--contact-time-column chooses another" in cli("network posts.jsonl --interactions").err


def test_na_is_a_name_only_where_missing_values_are_left_empty():
    assert edges(replies("", "NA", "", "", user=["NA", "bo", "cy", "di"])) == [("NA", "bo")]
    assert cascades(replies("NA", "NA", "bo", "NA", user=["NA", "bo", "cy", "NA"])).people == 2
