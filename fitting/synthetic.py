"""Made-up tables of posts with a known onset, for teaching and for checking a fit."""

import numpy as np
import pandas as pd

from abm.experiments.simulation import simulate
from abm.networks.loading import NetworkLike
from abm.parameters import Parameters
from abm.rules import State
from abm.support import limits
from abm.support.errors import number, whole
from abm.support.seeds import resolve_seed
from abm.support.times.parsing import parse_moment
from abm.support.times.seconds import DAY


def synthetic_posts(
    network: NetworkLike,
    parameters: Parameters,
    *,
    days: int = 60,
    start: str = "2021-02-09",
    posts_per_day: float = 0.3,
    bots: float = 0.1,
    abroad: float = 0.2,
    seed: int | None = None,
) -> pd.DataFrame:
    """Make up a table of posts by simulated agents. One step is one day. Every row says that it is synthetic.

    Agents post at random times. An agent with more followers (neighbours) posts more often. A post is on the
    ``topic`` if its author is aware at the nearest midnight. The agents are in the country ``IT``.

    The table also has noise for a filter to remove: bots, and people in the country ``DE``. Half of their posts are
    on the topic, whatever happens.

    Args:
        posts_per_day: How many posts an agent writes in a day, on average.
        bots, abroad: The number of bots, and of people in ``DE``, as shares of the number of agents.
    """
    seed, days = resolve_seed(seed), whole("days", days, 1)
    runs = simulate(network, parameters, steps=days, seed=seed, record_states=True)
    assert runs.recorded is not None
    rng, degrees = np.random.default_rng([seed, 3]), runs.network.degrees
    sizes = [
        len(degrees),
        *(round(number(name, share) * len(degrees)) for name, share in (("bots", bots), ("abroad", abroad))),
    ]
    kind = np.repeat(["agent", "bot", "abroad"], sizes)
    followers = np.append(degrees, rng.choice(degrees, sum(sizes[1:])))
    eagerness = np.sqrt(1 + followers) / np.sqrt(1 + degrees).mean() * np.where(kind == "bot", 5, 1)
    expected = number("posts_per_day", posts_per_day) * days * eagerness
    limits.check_limit("posts", expected.sum(), limits.NODES, "Lower posts_per_day or days.")
    user = np.repeat(np.arange(len(kind)), rng.poisson(expected))
    day = rng.uniform(0, days, len(user))
    aware = runs.recorded[0, day.round().astype(int), user.clip(max=len(degrees) - 1)] == State.AWARE
    topic = np.where(kind[user] == "agent", aware, rng.random(len(user)) < 0.5)
    seconds = parse_moment("start", start, True)[0] + day * DAY
    table = pd.DataFrame(
        {
            "time": seconds.astype("int64").astype("datetime64[s]"),
            "user": np.char.add("synthetic-", user.astype(str)),
            "followers": followers[user],
            "bot": (kind[user] == "bot").astype(int),
            "country": np.where(kind[user] == "abroad", "DE", "IT"),
            "topic": topic.astype(int),
            "text": np.where(topic, "Synthetic post about the story", "Synthetic post about something else"),
        }
    )
    return table.sort_values("time", kind="stable", ignore_index=True)
