"""The process's entry point, for the ``awarenet`` command and for ``python -m awarenet``."""

import gc
import logging

from awarenet.packages import put_ours_first


def start() -> None:
    # Imports make many objects that all stay, and collecting among them is a fifth of a short command's time.
    gc.set_threshold(200_000)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it reports on its font cache
    logging.getLogger(
        "distributed.client"
    ).disabled = True  # it logs a traceback for what we report in a line
    put_ours_first()
    try:
        from awarenet.cli import main

        main()
    except KeyboardInterrupt:  # while loading; once a command runs, Typer does the same
        raise SystemExit(130) from None
    finally:
        gc.freeze()


if __name__ == "__main__":
    start()
