"""For results whose ``table`` was released as an attribute. Both ``result.table`` and ``result.table()`` work."""

import pandas as pd


class CallableTable(pd.DataFrame):
    def __call__(self) -> pd.DataFrame:
        return self.copy()


def make_callable(result: object) -> None:
    """For the ``__post_init__`` of a frozen dataclass."""
    table = CallableTable(vars(result)["table"])
    table.attrs = vars(result)["table"].attrs
    object.__setattr__(result, "table", table)
