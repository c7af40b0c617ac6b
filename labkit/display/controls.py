"""The controls of an explorer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import ipywidgets


def _look(label: str) -> dict[str, Any]:
    return {"description": label, "style": {"description_width": "11.5em"}, "layout": {"width": "auto"}}


@dataclass(frozen=True)
class Slider:
    """A number from `low` to `high`: an int if `step` is one. With `log`, `step` is in decades."""

    label: str
    low: float
    high: float
    value: float
    step: float
    log: bool = False
    format: str = ".3g"

    @property
    def ends(self) -> tuple[Any, ...]:
        return self.low, self.high

    def widget(self) -> ipywidgets.ValueWidget:
        common = {"value": self.value, "step": self.step, "readout_format": self.format, **_look(self.label)}
        if self.log:
            return ipywidgets.FloatLogSlider(min=math.log10(self.low), max=math.log10(self.high), **common)
        if isinstance(self.step, int):
            return ipywidgets.IntSlider(min=self.low, max=self.high, **common | {"readout_format": "d"})
        return ipywidgets.FloatSlider(min=self.low, max=self.high, **common)


@dataclass(frozen=True)
class Choice:
    """One of a few options; the first is the default."""

    label: str
    options: Sequence[Any]

    @property
    def value(self) -> Any:
        return self.options[0]

    @property
    def ends(self) -> tuple[Any, ...]:
        return tuple(self.options)

    def widget(self) -> ipywidgets.ValueWidget:
        return ipywidgets.Dropdown(options=list(self.options), **_look(self.label))
