"""Collections of files on a cluster."""

import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask
import morphomesh
import numpy as np
import pytest
from distributed import Client
from morphomesh.dask import _files, filter_files
from numpy.testing import assert_array_equal

from workers import (
    FLAGS,
    PATIENCE,
    STEPS,
    address,
    cluster_of_two,
    contents,
    on_workers,
    scheduler_on_loopback,
    wait_until,
)


def statuses(results):
    return [result.status for result in results]


def copy_ball(assets, folder):
    """The ball alone, so that a new asset does not join the batch."""
    folder.mkdir()
    for path in assets.glob("ball*"):
        shutil.copy(path, folder)


class TestFiles:
    @pytest.mark.parametrize("given", ["address", "client", "nothing"])
    def test_the_outputs_are_the_commands(self, client, command, scans, assets, tmp_path, given):
        folder = scans(3)
        copy_ball(assets, folder / "textured")
        shutil.copytree(folder / "textured", folder / ".hidden")
        cluster = {"address": address(client), "client": client, "nothing": None}[given]
        results = filter_files(folder, tmp_path / "ours", STEPS, cluster=cluster)
        printed = command("filter", folder, "-o", tmp_path / "theirs", *FLAGS)
        assert contents(tmp_path / "ours") == contents(tmp_path / "theirs")
        assert statuses(results) == ["done"] * 4
        for result, report in zip(results, printed, strict=True):
            assert (str(result.input), result.error) == (report["input"], None)
            assert result.report["changed"] == report["changed"]
            assert result.report["outputs"][0] == str(result.output)
        assert client.status == "running" and len(client.nthreads()) == 2

    def test_a_killed_worker_loses_nothing(self, command, scans, tmp_path):
        folder, held = scans(12), tmp_path / "held"

        def hang_on_one(filter_file, input, *args, **options):
            if input.endswith("05.ply") and not held.exists():
                (scratch := held.with_suffix(".tmp")).write_text(str(os.getpid()))
                scratch.rename(held)
                time.sleep(PATIENCE)
            return filter_file(input, *args, **options)

        with cluster_of_two(tmp_path) as (client, workers), ThreadPoolExecutor(1) as pool:
            with on_workers(client, hang_on_one):
                run = pool.submit(filter_files, folder, tmp_path / "ours", STEPS, cluster=client)
                wait_until(lambda: held.exists() or run.done())
                assert not run.done()
                [victim] = [x for x in workers.values() if x.pid == int(held.read_text())]
                victim.kill()
                results = run.result(PATIENCE)
            assert len(client.nthreads()) == 1
        assert statuses(results) == ["done"] * 12
        command("filter", folder, "-o", tmp_path / "theirs", *FLAGS)
        assert contents(tmp_path / "ours") == contents(tmp_path / "theirs")

    def test_a_file_that_kills_its_workers_is_given_up(self, scans, tmp_path):
        def die_on_one(filter_file, input, *args, **options):
            if input.endswith("00.ply"):
                os._exit(1)
            return filter_file(input, *args, **options)

        folder = scans(1)
        with (
            dask.config.set({"distributed.scheduler.allowed-failures": 0}),
            cluster_of_two(tmp_path) as (client, _),
            on_workers(client, die_on_one),
        ):
            [result] = filter_files(folder, tmp_path / "out", STEPS, cluster=client)
        assert (
            result.status == "failed" and "00.ply: each worker that tried it died" in result.error
        )

    def test_bad_files_do_not_stop_the_rest(self, client, command, scans, tmp_path):
        folder = scans(3)
        (folder / "01.ply").write_text("ply\nnonsense\n")
        inputs = [*sorted(folder.iterdir()), folder / "missing.ply"]
        results = filter_files(iter(inputs), tmp_path / "out", STEPS, cluster=client)
        assert statuses(results) == ["done", "failed", "done", "failed"]
        assert sorted(os.listdir(tmp_path / "out")) == ["00.ply", "02.ply"]
        for result in results[1::2]:
            printed = command("filter", result.input, "-o", result.output, *FLAGS, fails=True)
            assert (result.error, result.report) == (printed, None)

    @pytest.mark.parametrize(
        ("error", "retries", "status", "tries"),
        [(OSError, 2, "done", 3), (OSError, 1, "failed", 2), (ValueError, 2, "failed", 1)],
    )
    def test_only_what_may_pass_is_retried(
        self, client, scans, tmp_path, error, retries, status, tries
    ):
        log = tmp_path / "tries"

        def fail_twice(filter_file, *args, **options):
            with log.open("a") as file:
                file.write("x")
            if len(log.read_text()) <= 2:
                raise error("not now")
            return filter_file(*args, **options)

        with on_workers(client, fail_twice):
            [result] = filter_files(
                scans(1), tmp_path / "o", STEPS, cluster=client, retries=retries
            )
        assert (result.status, len(log.read_text())) == (status, tries)
        assert result.error == (None if status == "done" else "not now")

    def test_it_resumes(self, client, scans, tmp_path):
        folder, output = scans(3), tmp_path / "out"
        filter_files(folder, output, STEPS, cluster=client)
        whole = contents(output)
        (output / "00.ply").write_text("kept")
        (output / "01.ply").unlink()
        results = filter_files(folder, output, STEPS, cluster=client, skip_existing=True)
        assert statuses(results) == ["skipped", "done", "skipped"]
        assert contents(output) == whole | {Path("00.ply"): b"kept"}
        assert statuses(filter_files(folder, output, STEPS, cluster=client)) == ["done"] * 3
        assert contents(output) == whole

    def test_progress(self, client, scans, tmp_path, capsys):
        folder, heard = scans(3), []
        results = filter_files(folder, tmp_path / "o", STEPS, cluster=client, progress=heard.append)
        assert sorted(heard, key=lambda result: result.input) == results
        filter_files(folder, tmp_path / "o", STEPS, cluster=client, progress=False)
        assert "files" not in capsys.readouterr().err
        (folder / "01.ply").write_text("")
        filter_files(folder, tmp_path / "o", STEPS, cluster=client)
        assert "3 of 3 files, 1 failed\n" in capsys.readouterr().err

    def test_a_long_batch_is_sent_in_portions(self, client, scans, tmp_path, monkeypatch):
        monkeypatch.setattr(_files, "WINDOW", 4)
        monkeypatch.setattr(_files, "PORTION", 2)
        known = []
        results = filter_files(
            scans(11),
            tmp_path / "out",
            STEPS,
            cluster=client,
            progress=lambda _: known.append(len(client.futures)),
        )
        assert statuses(results) == ["done"] * 11 and max(known) < 11

    def test_an_interrupted_batch_leaves_the_scheduler(self, client, scans, tmp_path):
        def interrupt(_):
            raise KeyboardInterrupt

        # The traceback is kept, as a notebook would, and with it the call's variables.
        with pytest.raises(KeyboardInterrupt) as _kept:
            filter_files(scans(20), tmp_path / "out", STEPS, cluster=client, progress=interrupt)
        wait_until(lambda: client.run_on_scheduler(lambda dask_scheduler: not dask_scheduler.tasks))

    def test_a_lost_scheduler_is_one_error(self, scans, tmp_path):
        with ThreadPoolExecutor(1) as pool:
            with scheduler_on_loopback() as idle:
                run = pool.submit(filter_files, scans(2), tmp_path / "out", STEPS, cluster=idle)
                wait_until(lambda: idle.scheduler.tasks or run.done())
            with pytest.raises(ConnectionError, match="the scheduler was lost"):
                run.result(PATIENCE)

    def test_relative_paths_are_the_clients(self, client, rng, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        image, mask = rng.integers(0, 256, (9, 9), np.uint8), rng.random((9, 9)) < 0.7
        np.save("image.npy", image)
        np.save("mask.npy", mask)
        filter_files("image.npy", "out", "dilate 1", cluster=client, mask="mask.npy", adjacency=8)
        expected = morphomesh.filter(image, "dilate 1", mask=mask, adjacency=8)
        assert_array_equal(np.load("out/image.npy"), expected)

    def test_a_folder_of_images_to_another_format(self, client, command, assets, tmp_path):
        folder = tmp_path / "images"
        copy_ball(assets, folder)
        (folder / "ball.obj").unlink()
        command("filter", folder, "-o", tmp_path / "theirs", "--format=tif", *FLAGS)
        # The second run must not take the first one's outputs for inputs.
        for _ in range(2):
            filter_files(folder, folder / "out", STEPS, cluster=client, format="tif")
            assert contents(folder / "out") == contents(tmp_path / "theirs")

    @pytest.mark.parametrize(
        ("change", "error", "message"),
        [
            ({"inputs": ["a/x.ply", "b/x.ply"]}, ValueError, "would both be written"),
            ({"inputs": ["a/x.ply", "b/X.ply"]}, ValueError, "would both be written"),
            ({"inputs": ["x.ply", "x.obj"], "format": "glb"}, ValueError, "would both be written"),
            ({"output": "scans"}, ValueError, "would replace the input"),
            ({"output": "scans/../scans"}, ValueError, "would replace the input"),
            ({"output": "clean.ply"}, ValueError, "must be a folder"),
            ({"inputs": "empty"}, ValueError, "holds no model or image"),
            ({"format": "fbx"}, ValueError, "no format 'fbx'"),
            ({"steps": "asf 0.3"}, ValueError, "multiples of 0.5"),
            ({"steps": ""}, ValueError, "nothing to do"),
            ({"graph": "edge"}, ValueError, "invalid value 'edge'"),
            ({"retries": -1}, ValueError, "retries"),
            ({"in_place": True}, TypeError, "filtered twice"),
            ({"preview": "p.png"}, TypeError, "'preview'"),
        ],
    )
    def test_what_is_wrong_for_all_is_found_first(
        self, client, scans, tmp_path, monkeypatch, change, error, message
    ):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "empty").mkdir()
        call = {"inputs": scans(2), "output": "out", "steps": STEPS, "cluster": client}
        before = contents(tmp_path)
        with pytest.raises(error, match=message):
            filter_files(**call | change)
        assert contents(tmp_path) == before

    @pytest.mark.parametrize("is_resumed", [False, True])
    def test_models_that_want_one_name_each_get_a_texture(
        self, client, command, assets, tmp_path, is_resumed
    ):
        copy_ball(assets, folder := tmp_path / "in")
        morphomesh.filter_file(folder / "ball.obj", folder / "ball.gltf", "open 0")
        # Both name their texture after the same picture.
        text = (folder / "ball.gltf").read_text()
        (folder / "ball.gltf").write_text(text.replace("ball_ball.png", "ball.png"))
        ours = tmp_path / "ours"
        if is_resumed:
            filter_files(folder / "ball.gltf", ours, STEPS, cluster=client)
        results = filter_files(folder, ours, STEPS, cluster=client, skip_existing=True)
        assert statuses(results) == ["skipped" if is_resumed else "done", "done"]
        assert "ball_ball_2.png" in (ours / "ball.mtl").read_text()
        command("filter", folder, "-o", tmp_path / "theirs", *FLAGS)
        assert contents(ours) == contents(tmp_path / "theirs")

    def test_another_inputs_texture_is_never_replaced(self, client, assets, tmp_path):
        copy_ball(assets, folder := tmp_path / "in")
        (out := tmp_path / "out").mkdir()
        (folder / "other.obj").write_text(
            (folder / "ball.obj").read_text().replace("ball.mtl", "other.mtl")
        )
        materials, source = (folder / "ball.mtl").read_text(), (folder / "ball.png").read_bytes()
        for name, first in [("ball_ball.png", "done"), ("ball_ball_2.png", "failed")]:
            # The second name is the one that the first run gives to the texture of ball.obj.
            (folder / "other.mtl").write_text(materials.replace("ball.png", f"../out/{name}"))
            (out / name).write_bytes(source)
            results = filter_files(folder, out, STEPS, cluster=client)
            assert statuses(results) == [first, "done"]
            assert (out / name).read_bytes() == source
        assert "is needed by" in results[0].error

    def test_the_current_client_is_the_default(self, client, scans, tmp_path):
        def refuse(*_, **__):
            raise ValueError("on the cluster")

        with on_workers(client, refuse), Client(address(client)):
            [result] = filter_files(scans(1), tmp_path / "out", STEPS)
        assert result.error == "on the cluster"

    def test_a_file_that_kills_a_worker_takes_no_other_with_it(self, scans, tmp_path):
        folder, started = scans(2), tmp_path / "started"
        (folder / "00.ply").write_bytes(2 * (folder / "01.ply").read_bytes())

        def die_beside_the_other(filter_file, input, *args, **options):
            if input.endswith("00.ply"):
                while not started.exists():
                    time.sleep(0.01)
                os._exit(1)
            if not started.exists():
                started.touch()
                time.sleep(PATIENCE)
            return filter_file(input, *args, **options)

        with (
            dask.config.set({"distributed.scheduler.allowed-failures": 0}),
            cluster_of_two(tmp_path, threads=2) as (client, _),
            on_workers(client, die_beside_the_other),
            dask.annotate(workers=["a"], allow_other_workers=True),
        ):
            results = filter_files(folder, tmp_path / "out", STEPS, cluster=client)
        assert statuses(results) == ["failed", "done"]

    def test_no_inputs(self, tmp_path):
        assert filter_files([], tmp_path / "out", STEPS) == []
