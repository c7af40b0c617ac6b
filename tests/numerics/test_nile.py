import numpy as np
from statsmodels.datasets import nile

from labkit.signals.nile import load_nile


def test_figures_equal_the_copy_in_statsmodels():
    year, flow = load_nile()
    theirs = nile.load().data
    np.testing.assert_array_equal(year, theirs["year"])
    np.testing.assert_array_equal(flow, theirs["volume"])
