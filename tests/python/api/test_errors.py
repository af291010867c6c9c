"""Bad arguments raise ordinary exceptions."""

import morphomesh
import numpy as np
import pytest


class TestErrors:
    @pytest.mark.parametrize(
        ("name", "options", "flags", "message"),
        [
            ("filter", {"steps": "close 0.3"}, "--close 0.3", "multiples of 0.5"),
            ("filter", {"steps": ""}, "", 'such as "asf 2"'),
            ("filter", {"steps": "fill-holes"}, "--fill-holes", '"fill-holes" has no meaning'),
            ("filter", {"steps": "open 1", "kind": "binary"}, "--open 1 --as binary", "threshold="),
            (
                "filter",
                {"steps": "open 1", "kind": "blue"},
                "--open 1 --as blue",
                "'blue' for kind",
            ),
            (
                "filter",
                {"steps": "open 1", "adjacency": 5},
                "--open 1 --adjacency 5",
                "'5' for adj",
            ),
            ("filter", {"steps": "open 1", "graph": "face"}, "--open 1 --graph face", "adjacency="),
            (
                "filter",
                {"steps": "open 1", "channel": "alpha"},
                "--open 1 --channel alpha",
                "alpha",
            ),
            (
                "filter",
                {"threshold": 3, "kind": "labels"},
                "--threshold 3 --as labels",
                'kind="lab',
            ),
            ("distance", {}, "", "places with sources="),
            ("distance", {"sources": [(99, 0)]}, "--from 99,0", "outside the image"),
            ("segment", {"regions": 0}, "--regions 0", "1 or more"),
            ("segment", {"alpha": -1}, "--alpha=-1", "0 or more"),
            ("segment", {"regions": 2, "alpha": 1}, "--regions 2 --alpha 1", "exactly one of"),
            ("segment", {"alpha": 1, "by": "area"}, "--alpha 1 --by area", "with regions="),
            ("segment", {}, "", "exactly one of regions=, alpha= and markers="),
        ],
    )
    def test_what_the_command_refuses_is_refused_in_pythons_words(
        self, gray, command, tmp_path, name, options, flags, message
    ):
        np.save(tmp_path / "in.npy", gray)
        command(name, tmp_path / "in.npy", "-o", tmp_path / "out.npy", *flags.split(), fails=True)
        with pytest.raises(ValueError, match=message) as raised:
            getattr(morphomesh, name)(gray, **options)
        assert "--" not in str(raised.value) and "`" not in str(raised.value)

    def test_a_mesh_has_no_adjacency_even_if_its_graph_is_built(self, torus):
        surface = morphomesh.Surface(**torus.arrays)
        surface.components()
        with pytest.raises(ValueError, match='adjacency= are for images.*graph="corner"'):
            surface.components(adjacency=8)

    @pytest.mark.parametrize(
        ("change", "error", "message"),
        [
            ({"steps": "melt 2"}, ValueError, "no step 'melt'"),
            ({"steps": "dilate 0.5"}, ValueError, "on edges"),
            ({"steps": ["open 1"]}, TypeError, "steps are text"),
            ({"treshold": 3}, TypeError, "'treshold'.*threshold"),
            ({"threads": -1}, ValueError, "threads"),
            ({"mask": np.ones((31, 23))}, ValueError, "size"),
            ({"faces": [[0, 1, 2]]}, TypeError, "both points and faces"),
            ({"values": 3}, ValueError, "neither an image nor a volume"),
            ({"values": np.zeros((2,) * 5)}, ValueError, "neither an image nor a volume"),
            ({"values": np.zeros(3, complex)}, TypeError, "complex"),
            ({"values": "scan.ply"}, TypeError, "filter_file"),
            ({"values": [None, 1]}, TypeError, "object"),
        ],
    )
    def test_bad_arguments(self, gray, change, error, message):
        with pytest.raises(error, match=message):
            morphomesh.filter(**{"values": gray, "steps": "open 1"} | change)

    def test_values_that_do_not_fit_the_mesh(self, torus):
        with pytest.raises(
            ValueError, match="7 values.* 960 vertices, 1920 faces and 5760 corners"
        ):
            morphomesh.filter(np.zeros(7), "open 1", **torus.arrays)
        with pytest.raises(ValueError, match="up to 4 channels"):
            morphomesh.filter(np.zeros((960, 5)), "open 1", **torus.arrays)

    def test_bad_sources(self, torus):
        surface = morphomesh.Surface(**torus.arrays)
        with pytest.raises(ValueError, match="no sources"):
            surface.distance(sources=[])
        with pytest.raises(TypeError, match="booleans as the values"):
            surface.distance(sources=torus.points[:, 0] > 0)
        with pytest.raises(TypeError, match="values or sources"):
            surface.distance()
