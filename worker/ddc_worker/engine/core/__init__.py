import logging

from numba.core import config

if vars(config)["DISABLE_JIT"]:  # before any kernel is made, and before numba loads the parts that they use
    vars(config)["DISABLE_JIT"] = False
    logging.getLogger(__name__).warning("NUMBA_DISABLE_JIT is ignored, because the scheduler runs only when compiled.")
