"""How much users post, by their number of followers (Appendix C.3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from abm.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Activity:
    """How many posts a user with k followers writes in one slot. The paper calls this distribution p(k, slot).

    Slots in which a user wrote nothing count too.

    Attributes:
        followers: The follower counts k that were seen, ascending.
        posts: The numbers of posts in one slot that were seen, ascending.
        frequencies: How many (user, slot) pairs there were, with a row for each k and a column for each of ``posts``.
    """

    users: int
    followers: Array
    posts: Array
    frequencies: Array

    @classmethod
    def of(cls, users: Array, followers: Array, slots: Array, slot_count: int) -> "Activity":
        """From each post's user, follower count and slot. A user's k is the median over their posts."""
        table = pd.DataFrame({"user": users, "followers": followers, "slot": slots})
        of_user = table.groupby("user")["followers"].median().round()
        busy = table.groupby(["user", "slot"]).size()
        seen, users_with = np.unique(of_user, return_counts=True)
        posts = np.union1d(busy, [0])
        frequencies = np.zeros((len(seen), len(posts)), np.int64)
        rows = np.searchsorted(seen, of_user.loc[busy.index.get_level_values("user")])
        np.add.at(frequencies, (rows, np.searchsorted(posts, busy)), 1)
        frequencies[:, 0] = users_with * slot_count - frequencies.sum(axis=1)
        return cls(len(of_user), seen, posts, frequencies)

    def distribution(self, followers: float) -> pd.Series:
        """The probability of each number of posts in a slot.

        For a follower count that was never seen, the nearest seen count is used, on the scale of log(1 + k).
        If two are equally near, the lower one is used.
        """
        row = self.frequencies[np.abs(np.log1p(self.followers) - np.log1p(followers)).round(12).argmin()]
        return pd.Series(row / row.sum(), pd.Index(self.posts, name="posts"), name="probability")

    def sample(self, degrees: Array, slot_count: int, rng: np.random.Generator) -> Array:
        """The matrix Λ of the paper's equation 3.1, with a row per slot and a column per node."""
        drawn = np.empty((slot_count, len(degrees)))
        for degree in np.unique(degrees):
            nodes = np.flatnonzero(degrees == degree)
            drawn[:, nodes] = rng.choice(self.posts, (slot_count, len(nodes)), p=self.distribution(degree))
        return drawn
