"""The process's entry point, for the ``awarenet`` command and for ``python -m awarenet``."""

import gc
import logging


def start() -> None:
    # Imports make many objects that all stay, and collecting among them is a fifth of a short command's time.
    gc.set_threshold(200_000)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it reports on its font cache
    from awarenet.cli import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    start()
