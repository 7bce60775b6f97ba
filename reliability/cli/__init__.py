"""The `lumenlab` command. Django is loaded only by the commands that need it, so `analyse` works without."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from reliability.cli.arguments import build_parser
from reliability.cli.errors import CommandError

_BLAS_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # Our matrices are small, and several fits run at once: more threads only contend. NumPy reads this as it loads.
    for name in _BLAS_THREAD_LIMITS:
        os.environ.setdefault(name, "1")
    try:
        if words[:1] == ["analyse"]:
            return int(import_module("reliability.cli.analyse").main(words[1:]))
        options = build_parser().parse_args(words)
        # At Python's own threshold, a quarter of a start goes to searching fresh modules and migrations for garbage.
        gc.set_threshold(20_000)
        from reliability.cli.site import run

        run(options)
    except CommandError as error:
        print(f"lumenlab: {error}", file=sys.stderr)
        return error.status
    except KeyboardInterrupt:
        return 130
    return 0
