"""The operators: each finds the target, filters it, and reports."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from . import history
from .images import AmbiguousImage, slot_title
from .job import Job, Report
from .repairs import REPAIRS
from .settings import (
    CleanSettings,
    FilterSettings,
    OperatorSettings,
    RepairSettings,
    draw_options,
    draw_pickers,
)
from .targets import TARGETS, objects_of, target_of, title

ELEMENTS = {"vertex": "vertices", "corner": "corners", "face": "faces", "texel": "texels"}


class OnTarget(OperatorSettings):
    """What the operators share. Each has a `job`, and a `main_setting` to draw first."""

    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        objects = objects_of(context)
        if not objects:
            cls.poll_message_set("The active object must be a mesh")
        elif objects[0].mode == "SCULPT" and objects[0].use_dynamic_topology_sculpting:
            cls.poll_message_set("Turn off Dyntopo first")
        else:
            return True
        return False

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split = True
        if name := self.main_setting():
            self.layout.prop(self, name)
        if objects := objects_of(context, self.only_active):
            target = target_of(objects, self)
            draw_pickers(self.layout, self, target)
            draw_options(self.layout, self, target)

    def invoke(self: Any, context: Any, event: Any) -> Any:
        objects = objects_of(context, self.only_active)
        try:
            TARGETS[target_of(objects, self)].find(objects, self)
        except AmbiguousImage:
            return context.window_manager.invoke_props_dialog(self, title="Name the Image")
        return self.execute(context)

    def execute(self: Any, context: Any) -> set[str]:
        try:
            job, objects = self.job(), objects_of(context, self.only_active)
            target = target_of(objects, self)
            with meshes_in_reach(objects[0]):
                context.view_layer.update()
                name, report = run(job, objects, target)
        except (ValueError, OSError) as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        history.record_all_data()
        for note in (*job.notes, *report["notes"]):
            self.report({"WARNING"}, note)
        graph = report["graph"]
        share = f"{report['changed']:,} of {graph['vertices']:,} {ELEMENTS[graph['kind']]}"
        self.report({"INFO"}, f"{name} ({report['values']}): {share} changed")
        # The status bar shows the last line.
        for reason in report.get("reasons", ()):
            self.report({"INFO"}, reason)
        return {"FINISHED"}


class MORPHOMESH_OT_filter(OnTarget, FilterSettings, bpy.types.Operator):  # type: ignore[misc]
    """Run the line of steps on what is painted on the selected meshes"""

    bl_idname = "morphomesh.filter"
    bl_label = "Morphomesh Filter"

    def main_setting(self) -> str:
        return "steps"

    def job(self) -> Job:
        if not self.steps.strip() and self.threshold == "NONE":
            raise ValueError("There are no steps; give some, such as: despeckle 40, close 1")
        return Job(self, lambda _: str(self.steps), self.only_selected)


class MORPHOMESH_OT_clean(OnTarget, CleanSettings, bpy.types.Operator):  # type: ignore[misc]
    """Estimate what is wrong with what is painted on the selected meshes, and repair only that"""

    bl_idname = "morphomesh.clean"
    bl_label = "Morphomesh Clean"

    def main_setting(self) -> str:
        return "strength"

    def job(self) -> Job:
        return Job(self, None, self.only_selected)


class MORPHOMESH_OT_repair(OnTarget, RepairSettings, bpy.types.Operator):  # type: ignore[misc]
    """Run one repair on what is painted on the selected meshes"""

    bl_idname = "morphomesh.repair"
    bl_label = "Morphomesh Repair"

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return REPAIRS[properties.repair].description

    def main_setting(self) -> str | None:
        return REPAIRS[self.repair].slider

    def job(self) -> Job:
        repair = REPAIRS[self.repair]
        amount = getattr(self, repair.slider) if repair.slider else None
        return Job(
            self,
            lambda white: repair.step(amount, white),
            # A hole is filled from what lies outside the selection.
            self.only_selected and self.repair != "INPAINT",
            needs_background=self.repair in ("GROW", "SHRINK"),
        )


def run(job: Job, objects: list[Any], key: str) -> tuple[str, Report]:
    """Gives what was filtered, in words, and the engine's report."""
    target, name = TARGETS[key], job.settings.data_name
    data = target.find(objects, job.settings)
    if not data:
        noun = target.label.lower()
        if target.names is None:
            lacks = noun
        elif name:
            lacks = f'{noun} named "{name}"'
        elif key == "IMAGE" and job.settings.slot != "AUTO":
            lacks = f"image that feeds {slot_title(job.settings.slot)}"
        else:
            lacks = f"active {noun}"
        raise ValueError(f'"{objects[0].name}" has no {lacks}')
    return title(data), target.filter(objects, data, job)


@contextmanager
def meshes_in_reach(obj: Any) -> Iterator[None]:
    """Leaves Edit or Sculpt Mode for a while, since each works on a copy of the mesh's arrays."""
    mode = obj.mode
    if mode not in ("EDIT", "SCULPT"):
        yield
        return
    bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        bpy.ops.object.mode_set(mode=mode)
