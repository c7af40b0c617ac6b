"""The one live figure: controls above a picture that follows them.

Axes, ticks and legends are drawn once. A frame restores that background, draws only the moving
artists over it, and replaces the bytes of one image widget, so nothing is cleared and nothing
flickers. ipywidgets sends a slider's next value only when the kernel is idle, so no backlog forms.
"""

import base64
import io
import zlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import ipywidgets
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

from labkit.display.audio import players_html
from labkit.display.controls import Choice, Slider
from labkit.display.messages import inline_html
from labkit.display.stand_in import display_live

Sounds = Callable[..., tuple[Mapping[str, ArrayLike], float]]


class Explorer(ipywidgets.VBox):
    """Draw the fixed parts on `figure`, then hand the moving parts to `animate`."""

    def __init__(
        self,
        question: str,
        controls: Mapping[str, Slider | Choice],
        presets: Mapping[str, Mapping[str, Any]],
        height: float = 3.6,
    ) -> None:
        super().__init__(layout={"max_width": "880px"})
        self.question, self.controls, self.presets = question, controls, presets
        self.figure = Figure(figsize=(8.6, height), dpi=100, layout="constrained")
        self.inputs = {name: control.widget() for name, control in controls.items()}
        self.picture = ipywidgets.Image(format="png", layout={"max_width": "100%", "object_fit": "contain"})
        self.readout = ipywidgets.HTML()
        self.footnote = ipywidgets.HTML()
        self.players = ipywidgets.HTML()
        self.error: Exception | None = None
        self._canvas = FigureCanvasAgg(self.figure)
        self._setting_several = False

    def animate(
        self, update: Callable[..., str], moving: Iterable[Artist], sounds: Sounds | None = None
    ) -> None:
        """Start following the controls.

        `update` takes the controls' values by name, changes the `moving` artists and returns a line of
        figures to show under the picture. Axis limits stay as they are. `moving` is read at each
        frame, so it may be a list that `update` changes. `sounds` takes the same values and returns
        the arguments of `listen`; it runs only when the student asks to listen.
        """
        self._update, self._moving, self._sounds = update, moving, sounds
        update(**self.values)
        for artist in moving:
            artist.set_animated(True)
            artist.set_in_layout(False)
        self._canvas.draw()
        self.figure.set_layout_engine("none")
        self._background = self._canvas.copy_from_bbox(self.figure.bbox)
        self._assemble()
        self._redraw()

    @property
    def values(self) -> dict[str, Any]:
        return {name: widget.value for name, widget in self.inputs.items()}

    def set(self, **values: Any) -> None:
        """Put the named controls at these values and the others at their defaults, in one frame."""
        self._setting_several = True
        try:
            for name, value in ({k: c.value for k, c in self.controls.items()} | values).items():
                self.inputs[name].value = value
        finally:
            self._setting_several = False
        self._redraw()

    def show(self) -> None:
        still = f"<img alt='' src='data:image/png;base64,{self._repr_mimebundle_()['image/png']}'>"
        question = _paragraph(f"<b>{inline_html(self.question)}</b>")
        display_live(self, question + still + _paragraph("Run this cell to bring the sliders back."))

    def play(self) -> None:
        if self._sounds:
            self.players.value = players_html(*self._sounds(**self.values))

    def _assemble(self) -> None:
        for widget in self.inputs.values():
            widget.observe(lambda _: None if self._setting_several else self._redraw(), "value")
        buttons = [
            _button(label, lambda values=values: self.set(**values))
            for label, values in {**self.presets, "Reset": {}}.items()
        ]
        if self._sounds:
            buttons.append(_button("Listen", self.play, icon="volume-up"))
        columns = {"grid_template_columns": "repeat(auto-fit, minmax(340px, 1fr))"}
        self.children = [
            ipywidgets.HTML(_paragraph(f"<b>{inline_html(self.question)}</b>")),
            ipywidgets.GridBox(list(self.inputs.values()), layout=columns),
            ipywidgets.HBox(buttons, layout={"flex_flow": "row wrap"}),
            self.picture,
            self.readout,
            self.players,
            self.footnote,
        ]

    def _redraw(self) -> None:
        self.players.value = ""
        try:
            self.caption, self.error = self._update(**self.values), None
        except Exception as error:
            # A callback's traceback goes to a log that the student never sees.
            self.caption, self.error = (
                f"No picture for these settings. {type(error).__name__}: {error}",
                error,
            )
        else:
            self._canvas.restore_region(self._background)
            for artist in sorted(self._moving, key=Artist.get_zorder):
                self.figure.draw_artist(artist)
            self.picture.value = self._png()
        self.readout.value = _paragraph(inline_html(self.caption), "font-size:1.15em")

    def _png(self) -> bytes:
        size = self._canvas.get_width_height()
        pixels = Image.frombuffer("RGBA", size, self._canvas.buffer_rgba(), "raw", "RGBA", 0, 1)
        encoded = io.BytesIO()
        pixels.convert("RGB").save(encoded, "png", compress_level=1, compress_type=zlib.Z_RLE)
        return encoded.getvalue()

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        # The still picture is what a saved or exported notebook shows.
        still = base64.b64encode(self.picture.value).decode()
        text = f"Explorer: {self.question}\n{self.caption}"
        return super()._repr_mimebundle_(**kwargs) | {"image/png": still, "text/plain": text}


def _paragraph(html: str, style: str = "") -> str:
    return f"<div style='line-height:1.45;{style}'>{html}</div>"


def _button(label: str, action: Callable[..., None], icon: str = "") -> ipywidgets.Button:
    button = ipywidgets.Button(description=label, icon=icon, layout={"width": "auto"})
    button.on_click(lambda _: action())
    return button
