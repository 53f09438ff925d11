"""The seconds that TreeCorr takes, on two threads, to count the pairs of uniform points.

The arguments are the number of points, and `bin_slop` or "default".
"""

import sys
import time

import numpy as np
import treecorr


def main() -> None:
    x, y = np.random.default_rng(1).random((2, int(sys.argv[1])))
    slop = None if sys.argv[2] == "default" else float(sys.argv[2])
    started = time.perf_counter()
    counts = treecorr.NNCorrelation(
        min_sep=1e-9, max_sep=0.25, nbins=50, bin_type="Linear", bin_slop=slop
    )
    counts.process(treecorr.Catalog(x=x, y=y), num_threads=2)
    print(time.perf_counter() - started)


if __name__ == "__main__":
    main()
