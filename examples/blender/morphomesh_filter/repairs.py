"""The repairs that have a button, each with its slider and its step."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .inputs import SELECTION


class Repair(NamedTuple):
    label: str
    description: str
    # The property that its slider sets.
    slider: str | None
    # From the slider's value and the data's white to the step.
    step: Callable[[Any, float], str]


REPAIRS = {
    "SPOTS": Repair(
        "Remove Spots",
        "Paint over small spots that stand out from what is around them",
        "spot_area",
        lambda area, _: f"remove-spots {area}",
    ),
    "INPAINT": Repair(
        "Inpaint Selection",
        "Fill the selected faces or vertices smoothly from their surroundings",
        "inpaint_margin",
        lambda margin, _: f"inpaint {SELECTION}" + (f" margin={margin}" if margin else ""),
    ),
    "LEVEL_SEAMS": Repair(
        "Level Seams",
        "Remove the steps in exposure and color between the UV islands of a texture",
        None,
        lambda *_: "level-seams",
    ),
    "DENOISE": Repair(
        "Denoise",
        "Remove fine grain, and keep edges and detail",
        "noise",
        lambda noise, white: f"denoise {noise * white:g}" if noise else "denoise auto",
    ),
    "BLUR": Repair(
        "Blur", "Blur on the surface, across seams", "blur_size", lambda size, _: f"blur {size:g}"
    ),
    "SMOOTH_BORDERS": Repair(
        "Smooth Borders",
        "Straighten the ragged borders of a mask or of labels",
        "border_size",
        lambda size, _: f"smooth-borders {size:g}",
    ),
    "GROW": Repair(
        "Grow",
        "Grow what is bright or masked. Labels grow into the lowest one",
        "grow_size",
        lambda size, _: f"dilate {size}",
    ),
    "SHRINK": Repair(
        "Shrink",
        "Shrink what is bright or masked. Labels give way to the lowest one",
        "shrink_size",
        lambda size, _: f"erode {size}",
    ),
}
