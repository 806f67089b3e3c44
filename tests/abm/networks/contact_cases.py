"""Six contacts among four people."""

import pandas as pd

PAIRS = [("ann", "bo"), ("bo", "cy"), ("ann", "bo"), ("cy", "di"), ("di", "ann"), ("bo", "di")]
TIMES = pd.Timestamp("2021-03-13 22:30") + pd.to_timedelta([0, 59, 30, 60, 200, 1500], "min")
TABLE = pd.DataFrame(PAIRS, columns=["source", "target"])
SECONDS = (TIMES - pd.Timestamp(0)) // pd.Timedelta("1s")
