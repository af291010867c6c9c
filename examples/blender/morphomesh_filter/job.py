"""What an operator asks of the engine."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import morphomesh

Report = dict[str, Any]


@dataclass
class Job:
    # The operator's properties.
    settings: Any
    # From the value of white in the data to the line of steps. If None, the engine chooses them.
    steps: Callable[[float], str] | None
    only_selected: bool
    # Labels can only grow into a background, or leave one behind.
    needs_background: bool = False
    notes: list[str] = field(default_factory=list)

    def options(self, white: float, has_channels: bool) -> dict[str, Any]:
        """The engine's keyword options, for values that run up to `white`."""
        settings = self.settings
        thresholds = {"NONE": None, "OTSU": "otsu", "LEVEL": settings.level * white}
        is_chosen = has_channels and settings.channel != "AUTO"
        return {
            "kind": settings.kind.lower(),
            "threshold": thresholds[settings.threshold],
            "invert": settings.invert,
            "channel": settings.channel.lower() if is_chosen else None,
        }

    def on_values(
        self, surface: morphomesh.Surface, values: Any, inputs: Mapping[str, Any], **options: Any
    ) -> Any:
        if self.steps is None:
            return surface.clean(values, self.settings.strength, **options)
        return surface.filter(values, self.steps(1.0), inputs=inputs, **options)

    def on_file(self, model: Path, target: Path, white: float, **options: Any) -> Report:
        if self.steps is None:
            return morphomesh.clean_file(model, target, self.settings.strength, **options)
        return morphomesh.filter_file(model, target, self.steps(white), **options)
