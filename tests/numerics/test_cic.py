import numpy as np
import pytest

import labkit


def wrapped(value, bits):
    return (value + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)


def by_convolution(x, factor, stages, delay):
    """The equivalent FIR filter, in Python's unbounded integers."""
    y = [int(each) for each in x]
    for _ in range(stages):
        y = [sum(y[max(0, n + 1 - factor * delay) : n + 1]) for n in range(len(y))]
    return y[::factor]


def clocked(x, factor, stages, delay, bits):
    """A chip's registers, one clock at a time."""
    totals, memories, y = [0] * stages, [[0] * delay for _ in range(stages)], []
    for n, value in enumerate(map(int, x)):
        for stage in range(stages):
            value = totals[stage] = wrapped(totals[stage] + value, bits)
        if n % factor == 0:
            for memory in memories:
                memory.append(value)
                value = wrapped(value - memory.pop(0), bits)
            y.append(value)
    return y


@pytest.mark.parametrize("seed", range(40))
def test_equals_clocked_registers_and_the_wrapped_convolution(seed):
    rng = np.random.RandomState(seed)
    factor, stages, delay, bits = (int(each) for each in rng.randint(1, [10, 6, 4, 65]))
    x = rng.randint(-(2**62), 2**62, rng.randint(1, 120), dtype=np.int64) >> rng.randint(0, 60)
    y = labkit.cic_decimate(x, factor, stages=stages, delay=delay, bits=bits)
    assert y.dtype == np.int64
    assert y.tolist() == clocked(x, factor, stages, delay, bits)
    assert y.tolist() == [wrapped(each, bits) for each in by_convolution(x, factor, stages, delay)]


@pytest.mark.parametrize(("factor", "delay", "stages"), [(16, 2, 4), (32, 1, 3), (5, 1, 3), (64, 2, 7)])
def test_gain_and_the_fewest_bits_that_hold_it(factor, delay, stages):
    x = np.full(factor * 40, -2048, dtype=np.int16)
    bits = 12 + int(np.ceil(stages * np.log2(factor * delay)))
    enough, short = (
        labkit.cic_decimate(x, factor, stages=stages, delay=delay, bits=b) for b in (bits, bits - 1)
    )
    assert int(enough[-1]) == -2048 * (factor * delay) ** stages != int(short[-1])


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int8, np.uint64])
def test_channels_and_types_leave_the_input_alone(dtype):
    x = np.random.RandomState(0).randint(0, 100, (50, 3)).astype(dtype)
    before = x.copy()
    y = labkit.cic_decimate(x, 8, stages=3)
    assert y.T.tolist() == [by_convolution(channel, 8, 3, 1) for channel in before.T]
    assert (x == before).all()


@pytest.mark.parametrize(
    "bad",
    [
        {"x": [0.5]},
        {"x": []},
        {"x": "12"},
        {"x": 3},
        {"factor": 0},
        {"factor": 2.5},
        {"stages": 0},
        {"delay": 0},
        {"bits": 0},
        {"bits": 65},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        labkit.cic_decimate(**{"x": [1, 2], "factor": 2, "stages": 1} | bad)
