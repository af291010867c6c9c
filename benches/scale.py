"""The time and the memory of a model with many textures of 8192²."""

import filecmp
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from harness import WORK, Command, Row, duration, peak_memory, race, within
from workloads import Array, kept, photograph

SIDE, CHARTS, GUTTER = 8192, 8, 8
"""Of each texture: its side, the charts along it, and the texels around each chart."""

STEPS = "--close 2 --open 2"


def colors(side: int) -> Array:
    gray = photograph(2048)
    tile = np.stack([gray, gray.T, gray[::-1]], axis=-1)
    return np.tile(tile, (-(-side // 2048), -(-side // 2048), 1))[:side, :side]


def survey(columns: int, rows: int, side: int = SIDE) -> Path:
    """A hilly ground in blocks, each with shuffled charts in a texture. All show one picture."""
    picture = kept(
        f"ground-{side}.png",
        lambda path: Image.fromarray(colors(side)).save(path, compress_level=1),
    )

    def write(folder: Path) -> None:
        folder.mkdir()
        rng, lines, materials = np.random.default_rng(1), ["mtllib ground.mtl"], []
        for block in range(columns * rows):
            os.link(picture, folder / f"{block}.png")
            materials.append(f"newmtl m{block}\nmap_Kd {block}.png")
            lines.append(f"usemtl m{block}")
            for chart, slot in enumerate(rng.permutation(CHARTS * CHARTS)):
                for dx, dy in (0, 0), (1, 0), (1, 1), (0, 1):
                    x = block % columns * CHARTS + chart % CHARTS + dx
                    y = block // columns * CHARTS + chart // CHARTS + dy
                    u = (slot % CHARTS + dx) / CHARTS + (1 - 2 * dx) * GUTTER / side
                    v = (slot // CHARTS + dy) / CHARTS + (1 - 2 * dy) * GUTTER / side
                    lines.append(f"v {x} {y} {np.sin(x / 3) * np.cos(y / 4):.6f}\nvt {u} {v}")
                lines.append("f -4/-4 -3/-3 -2/-2 -1/-1")
        (folder / "ground.mtl").write_text("\n".join(materials) + "\n")
        (folder / "ground.obj").write_text("\n".join(lines) + "\n")

    return kept(f"survey-{columns}x{rows}-{side}", write) / "ground.obj"


def filtering(model: Path, name: str, flags: str = "") -> Command:
    (WORK / name).mkdir(parents=True, exist_ok=True)
    return Command("filter", model, f"{STEPS} {flags}", f"{name}/out.obj")


def textures_of(command: Command) -> list[Path]:
    return [Path(path) for path in command.report["outputs"] if path.endswith(".png")]


def check_same(what: str, ours: list[Path], theirs: list[Path]) -> None:
    pairs = zip(ours, theirs, strict=True)
    if not ours or not all(filecmp.cmp(a, b, shallow=False) for a, b in pairs):
        sys.exit(f"wrong result: {what}")


def peak(command: Command, texels: int) -> Row:
    most = command.peak_bytes()
    return peak_memory(most, f"{most / texels:.1f} bytes a texel")


def clear(*commands: Command) -> None:
    """The results take gigabytes."""
    for command in commands:
        for path in command.output.parent.iterdir():
            path.unlink()


def twelve_textures() -> Iterator[Row]:
    """The run that holds the whole model needs about 10 GiB."""
    model, texels = survey(4, 3), 12 * SIDE**2
    whole = filtering(model, "survey-whole", "--memory 64G")
    usual, small = filtering(model, "survey-usual"), filtering(model, "survey-2G", "--memory 2G")
    reference, *times = race(whole, usual, small, rounds=1)
    names = f"`{STEPS}`", "the same with `--memory 2G`"
    for name, command, seconds in zip(names, (usual, small), times, strict=True):
        check_same("parts differ from the whole", textures_of(command), textures_of(whole))
        row = within(name, seconds, "all held at once", reference)
        yield row.on(f"colour photographs, twelve textures of {SIDE}²")
        yield peak(command, texels)
    clear(whole, usual, small)


def many_textures() -> Iterator[Row]:
    """Both models start with the same blocks, so their first textures have the same neighbours."""
    many = filtering(survey(64, 1), "survey-many")
    few = filtering(survey(3, 1), "survey-few", "--memory 64G")
    # One long run gives both the time and the memory.
    start = time.perf_counter()
    memory = peak(many, 64 * SIDE**2)
    seconds = time.perf_counter() - start
    few()
    first = textures_of(few)[:2]
    check_same(
        "parts differ from the whole", [many.output.with_name(it.name) for it in first], first
    )
    yield Row(f"`{STEPS}`", f"{duration(seconds)} (one run)").on(
        f"colour photographs, 64 textures of {SIDE}²"
    )
    yield memory
    clear(many, few)
