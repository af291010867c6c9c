"""The keywords of pictures do what the command's flags do."""

import subprocess
from pathlib import Path

import morphomesh

FLOWER = Path(__file__).parents[2] / "assets" / "flower.png"


def test_a_preview_takes_show_zoom_and_unlit(command, tmp_path):
    ours, theirs, output = (tmp_path / name for name in ["ours.png", "theirs.png", "out.png"])
    shot = {"show": "changes", "zoom": "auto", "unlit": True, "size": (90, 50)}
    morphomesh.filter_file(FLOWER, output, "open 1", preview=ours, **shot)
    flags = ["--show", "changes", "--zoom", "auto", "--unlit", "--size", "90x50"]
    job = ["filter", FLOWER, "-o", output, "--open", "1", "--preview", theirs]
    subprocess.run([command.program, *job, *flags], check=True)
    assert ours.read_bytes() == theirs.read_bytes()


def test_a_document_draws_what_render_does(command, tmp_path):
    picture = tmp_path / "picture.png"
    flags = ["--zoom", "30,40", "--unlit", "--size", "120x240"]
    subprocess.run([command.program, "render", FLOWER, "-o", picture, *flags], check=True)
    ours = morphomesh.open(FLOWER).to_png(zoom=(30, 40), unlit=True, size=(120, 240))
    assert ours == picture.read_bytes()
