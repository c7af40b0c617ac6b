"""Showing a widget so that a reopened notebook has something better than an error in its place.

JupyterLab prefers a dead widget to the still picture in the same output, and says "model not found".
So a hidden stand-in follows the widget, and a style rule swaps the two whenever the widget is absent.
"""

import ipywidgets
from IPython.display import display

_DEAD = ".jp-OutputArea-child:not(:has(.labkit-live, img))"
_STYLE = (
    f"<style>{_DEAD}:has(+ * .labkit-stand-in) {{display:none}}"
    f"{_DEAD} + * .labkit-stand-in {{display:block !important}}</style>"
)


def display_live(widget: ipywidgets.DOMWidget, stand_in_html: str) -> None:
    widget.add_class("labkit-live")
    display(widget)
    stand_in = f"{_STYLE}<div class='labkit-stand-in' style='display:none'>{stand_in_html}</div>"
    display({"text/html": stand_in, "text/plain": ""}, raw=True)
