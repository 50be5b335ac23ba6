"""One log format for every server."""

import logging

COMPILE_NOTICE = "Compiling the scheduler for this machine and this kind of problem. This takes a while, once."


def log_to_stderr() -> None:
    logging._srcfile, logging.logThreads, logging.logMultiprocessing = None, False, False  # slow, and not in the format
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(name)s: %(message)s", force=True)
    for name in ("ddc", "ddc_api", "ddc_worker", "ddc_shared"):
        logging.getLogger(name).setLevel(logging.INFO)
