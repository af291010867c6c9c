"""`morphomesh.dask`, on a real scheduler and worker processes that these tests start."""

import json
import os
import shutil
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import dask
import dask.array as da
import morphomesh
import numpy as np
import pytest
from distributed import Client, Scheduler, SpecCluster
from morphomesh.dask import __main__ as shell
from morphomesh.dask import _census, _files, filter_array, filter_files
from numpy.testing import assert_array_equal

STEPS, FLAGS = "asf 1, despeckle 4", ["--asf", "1", "--despeckle", "4"]
# Only a broken test waits this many seconds.
PATIENCE = 180


def scheduler_on_loopback():
    options = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return SpecCluster(scheduler={"cls": Scheduler, "options": options})


def wait_until(condition):
    for _ in range(PATIENCE * 100):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never happened")


def address(client):
    return client.scheduler.address


@contextmanager
def cluster_of_two(folder):
    """A client, and the processes of its workers by their names. No nanny restarts them."""
    with (
        scheduler_on_loopback() as scheduler,
        Client(scheduler.scheduler_address, set_as_default=False) as client,
    ):
        start = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        start += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        start += ["--dashboard-address=127.0.0.1:0", f"--local-directory={folder}"]
        # The workers have another working directory than the client, as on a real cluster.
        workers = {name: subprocess.Popen([*start, f"--name={name}"], cwd=folder) for name in "ab"}
        try:
            client.wait_for_workers(2, timeout=PATIENCE)
            yield client, workers
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with cluster_of_two(tmp_path_factory.mktemp("workers")) as (client, _):
        yield client


@pytest.fixture
def scans(rng, torus, tmp_path):
    """Makes a folder of so many noisy meshes."""

    def make(count):
        (folder := tmp_path / "scans").mkdir()
        for number in range(count):
            torus.save(folder / f"{number:02}.ply", rng.integers(0, 256, 960, np.uint8))
        return folder

    return make


def contents(folder):
    """All files but the hidden ones, which a killed worker may leave."""
    files = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


def statuses(results):
    return [result.status for result in results]


@contextmanager
def on_workers(client, wrapper):
    """Has the workers call `wrapper(filter_file, input, ...)` in place of `filter_file`."""

    def install(wrapper):
        from functools import partial

        from morphomesh import filter_file
        from morphomesh.dask import _files

        _files.filter_file = partial(wrapper, filter_file) if wrapper else filter_file

    client.run(install, wrapper)
    try:
        yield
    finally:
        client.run(install, None)


def test_without_dask_the_error_names_the_extra():
    code = "import sys; sys.modules['dask'] = None; import morphomesh.dask"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    last = done.stderr.splitlines()[-1]
    assert last.startswith("ImportError") and "pip install 'morphomesh[dask]'" in last


def test_the_manuals_examples(run_examples, client):
    run_examples("cluster.md", lambda code: code.replace("tcp://scheduler:8786", address(client)))


class TestFiles:
    @pytest.mark.parametrize("given", ["address", "client", "nothing"])
    def test_the_outputs_are_the_commands(self, client, command, scans, assets, tmp_path, given):
        folder = scans(3)
        shutil.copytree(assets, folder / "textured", ignore=shutil.ignore_patterns("*.ply"))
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
        shutil.copytree(assets, folder, ignore=shutil.ignore_patterns("*.ply", "*.obj"))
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
            ({"format": "stl"}, ValueError, "no format 'stl'"),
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

    def test_models_that_write_one_texture_both_fail(self, client, assets, tmp_path):
        shutil.copytree(assets, folder := tmp_path / "in", ignore=shutil.ignore_patterns("*.ply"))
        morphomesh.filter_file(folder / "ball.obj", folder / "ball.gltf", "open 0")
        morphomesh.filter_file(folder / "ball.obj", folder / "other.glb", "open 0")
        # Both name their texture after the same picture.
        text = (folder / "ball.gltf").read_text()
        (folder / "ball.gltf").write_text(text.replace("ball_ball.png", "ball.png"))
        results = filter_files(folder, tmp_path / "out", STEPS, cluster=client)
        assert statuses(results) == ["failed", "failed", "done"]
        assert "was written for" in results[0].error
        assert [result.output.exists() for result in results] == [False, False, True]

    def test_no_inputs(self, tmp_path):
        assert filter_files([], tmp_path / "out", STEPS) == []


class TestShell:
    def test_it_is_the_commands_batch(self, client, command, scans, tmp_path):
        folder = scans(3)
        flags = ["--close", "1", "--threshold", "otsu", "--fill-holes", "--invert", "--open=1"]
        command("filter", folder, "-o", tmp_path / "theirs", *flags)
        shutil.copytree(tmp_path / "theirs", tmp_path / "ours")
        (tmp_path / "ours" / "01.ply").unlink()
        (folder / "bad.ply").write_text("")
        args = [folder, "-o", tmp_path / "ours", *flags, "--skip-existing", "--json"]
        done = subprocess.run(
            [sys.executable, "-m", "morphomesh.dask", *args, "--cluster", address(client)],
            capture_output=True,
            text=True,
        )
        assert done.returncode == 1
        assert done.stderr.endswith("bad.ply: the file is empty\n1 done, 2 skipped, 1 failed\n")
        assert contents(tmp_path / "ours") == contents(tmp_path / "theirs")
        skipped, filtered, _, failed = map(json.loads, done.stdout.splitlines())
        assert skipped["skipped"] and filtered["changed"] and "empty" in failed["error"]

    def test_quiet_success(self, client, scans, tmp_path, capsys):
        args = [str(scans(1)), "-o", str(tmp_path / "out"), *FLAGS, "--cluster", address(client)]
        assert shell.main([*args, "-q", "--threads", "2", "--as", "gray"]) == 0
        assert capsys.readouterr() == ("", "") and (tmp_path / "out" / "00.ply").exists()

    @pytest.mark.parametrize("flags", [[], ["--blur", "2"], ["--asf", "1", "stray.ply"]])
    def test_wrong_usage(self, scans, tmp_path, capsys, flags):
        assert shell.main([str(scans(1)), "-o", str(tmp_path / "out"), *flags]) == 2
        assert capsys.readouterr().err.startswith("error: ") and not (tmp_path / "out").exists()


def assert_as_in_memory(values, chunks, steps, **options):
    array = da.from_array(values, chunks)
    with dask.config.set(scheduler="synchronous"):
        lazy = filter_array(array, steps, **options)
        found = lazy.compute()
    expected = morphomesh.filter(values, steps, **options)
    assert (lazy.chunks, lazy.dtype, found.dtype) == (array.chunks, values.dtype, values.dtype)
    assert_array_equal(np.ma.getdata(found), np.ma.getdata(expected))
    assert_array_equal(np.ma.getmaskarray(found), np.ma.getmaskarray(expected))
    assert not np.array_equal(np.ma.getdata(found), np.ma.getdata(values), equal_nan=True)


class TestArray:
    @pytest.mark.parametrize(
        "steps",
        [
            *(f"{step} 2" for step in ["dilate", "erode", "gradient", "top-hat", "black-hat"]),
            *("open 1.5", "close 2, open 1", "asf 1.5", "dilate 0.5, open 1, erode 1.5"),
            *("area-open 7", "area-close 0.2%", "despeckle 5", "close 2.5u", "open 2%", "asf 1u"),
        ],
    )
    @pytest.mark.parametrize("kind", ["binary", "gray", "holes"])
    def test_each_bounded_step_equals_the_result_in_memory(self, rng, steps, kind):
        values = rng.random((97, 90), np.float32)
        if kind == "holes":
            values[rng.random(values.shape) < 0.2] = np.nan
        assert_as_in_memory(values < 0.6 if kind == "binary" else values, (45, 31), steps)

    @pytest.mark.parametrize(
        ("shape", "chunks", "options"),
        [
            ((200,), 30, {}),
            ((30, 40), (1, 13), {"adjacency": 8}),
            ((30, 40), ((0, 12, 0, 17, 1), (39, 1)), {}),
            ((3, 40), (1, 10), {}),
            ((30, 40, 1), 11, {}),
            ((30, 40, 3), (11, 11, 1), {"kind": "gray"}),
            ((30, 40, 4), (11, 11, 3), {"channel": "ra", "invert": True}),
            ((12, 13, 14), 5, {"adjacency": 26}),
            ((12, 13, 3), 5, {"adjacency": 6}),
            ((12, 13, 14, 2), (6, 7, 7, 1), {}),
        ],
    )
    def test_shapes_and_chunks(self, rng, shape, chunks, options):
        assert_as_in_memory(rng.integers(0, 256, shape, np.uint8), chunks, "open 1", **options)

    def test_a_narrow_chunk_of_a_volume_is_not_taken_for_colours(self, rng):
        assert_as_in_memory(rng.random((6, 7, 8)), (6, 7, 2), "dilate 1")

    def test_a_margin_wider_than_the_array(self, rng):
        assert_as_in_memory(rng.random((20, 30)), 7, "area-open 100")

    @pytest.mark.parametrize("dtype", ["int8", "uint16", "int64", "float16", ">f8"])
    def test_types_are_kept(self, rng, dtype):
        values = rng.integers(0, 100, (20, 30)).astype(dtype)
        found = filter_array(da.from_array(values, 10), "close 1")
        assert found.dtype == dtype
        assert_array_equal(found.compute(), morphomesh.filter(values, "close 1"))

    @pytest.mark.parametrize("steps", ["vote 3", "dilate 2", "erode 1", "dilate 2.5u"])
    def test_labels(self, rng, steps):
        labels = rng.choice([0, 0, 0, 7, 3, 900], (50, 60))
        assert_as_in_memory(labels, 16, steps, kind="labels", background=0)

    def test_whether_values_are_binary_is_decided_for_the_whole(self, rng):
        # A set's gradient is in its own two values, while that of gray values is a difference.
        image = np.full((40, 40), 10, np.uint8)
        image[25:, 25:] = rng.choice([10, 200], (15, 15))
        assert_as_in_memory(image, 10, "gradient 1")
        image[15, 2] = 90
        assert_as_in_memory(image, 10, "gradient 1")
        with pytest.raises(ValueError, match="more than two values"):
            filter_array(da.from_array(image, 10), "open 1", kind="binary")

    @pytest.mark.parametrize("dtype", ["uint8", "int16", "float32", "float64"])
    @pytest.mark.parametrize("channels", [(), (4,)])
    def test_otsus_threshold_is_found_for_the_whole(self, rng, monkeypatch, dtype, channels):
        monkeypatch.setattr(_census, "SLAB", 100)
        noise = rng.uniform(0, 60, (*channels, 50, 60))
        ramp = (noise + np.linspace(0, 190, 60)).T.astype(dtype)
        assert_as_in_memory(ramp, 17, "close 1", threshold="otsu")
        assert_as_in_memory(ramp, 17, "", threshold="otsu", mask=np.tri(60, 50) == 0)

    def test_too_many_levels_for_otsu_are_refused(self, rng, monkeypatch):
        monkeypatch.setattr(_census, "MOST_LEVELS", 500)
        with pytest.raises(ValueError, match="give the threshold as a number"):
            filter_array(da.from_array(rng.random((30, 30)), 10), threshold="otsu")

    def test_masks_and_masked_arrays(self, rng):
        colors, mask = rng.integers(0, 256, (30, 40, 3), np.uint8), rng.random((30, 40)) < 0.8
        assert_as_in_memory(colors, 12, "close 1", mask=da.from_array(mask, 7))
        values = np.ma.masked_equal(rng.choice([0, 1, 1, -9], (30, 40)), -9)
        values[:20, :20] = np.ma.masked
        assert_as_in_memory(values, 12, "vote 1")
        assert_as_in_memory(values, 12, "vote 1", mask=mask)

    @pytest.mark.parametrize(
        ("steps", "options"),
        [
            *((step, {}) for step in ["fill-holes", "keep-largest 1", "fill 3"]),
            *((f"{step}-by-reconstruction 1", {}) for step in ["open", "close"]),
            *((step, {"kind": "labels"}) for step in ["open 1", "asf 1", "despeckle 4"]),
        ],
    )
    def test_unbounded_steps_say_that_they_cannot(self, steps, options):
        with pytest.raises(ValueError, match=f"{steps.split()[0]}.* can reach any distance"):
            filter_array(da.zeros((20, 20), chunks=10), f"vote 1, {steps}", **options)

    @pytest.mark.parametrize(
        ("change", "error", "message"),
        [
            ({"steps": "dilate 0.5"}, ValueError, "on edges"),
            ({"steps": "vote 1"}, ValueError, "no meaning for gray"),
            ({"channel": "red"}, ValueError, "no channel"),
            ({"mask": np.ones(3)}, ValueError, r"shape \(20, 20\)"),
            ({"report": {}}, TypeError, "'report'"),
            ({"array": da.zeros((2,) * 5)}, ValueError, "neither an image nor a volume"),
            ({"array": da.zeros((4, 4), dtype=complex)}, TypeError, "complex"),
            ({"array": da.arange(9)[da.arange(9) > 2]}, ValueError, "compute_chunk_sizes"),
        ],
    )
    def test_errors_come_from_the_call_and_not_from_compute(self, change, error, message):
        call = {"array": da.arange(400, chunks=100).reshape(20, 20), "steps": "open 1"}
        with pytest.raises(error, match=message):
            filter_array(**call | change)

    def test_an_empty_array(self):
        assert filter_array(da.zeros((0, 5)), "open 1", threshold="otsu").compute().shape == (0, 5)

    @pytest.mark.parametrize(
        ("options", "read"),
        [({"kind": "gray"}, 0), ({"threshold": 5}, 0), ({}, 1), ({"threshold": "otsu"}, 16)],
    )
    def test_the_call_reads_no_more_than_it_must(self, rng, options, read):
        seen = []
        array = da.from_array(rng.integers(0, 9, (40, 40)), 10)
        watched = array.map_blocks(lambda chunk: seen.append(1) or chunk, meta=array._meta)
        with dask.config.set(scheduler="synchronous"):
            filter_array(watched, "open 1", **options)
        assert len(seen) == read

    def test_only_a_part_of_the_array_is_in_memory_at_a_time(self):
        def noise(chunk):
            return np.random.default_rng(3).integers(0, 2, chunk.shape, np.uint8)

        # Binary values, so that both the census and the filter go over all of it.
        array = da.zeros((64 * 512, 2048), dtype=np.uint8, chunks=(512, -1)).map_blocks(noise)
        tracemalloc.start()
        try:
            with dask.config.set(scheduler="synchronous"):
                assert filter_array(array, "close 1").mean().compute() > 0.8
            _, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
        assert peak < array.nbytes / 3

    def test_on_the_cluster(self, client):
        array = da.random.default_rng(3).integers(0, 256, (90, 72), np.uint8, chunks=(30, 9))
        array = da.ma.masked_less(array, 9)
        with dask.config.set(scheduler=client):
            kept = array.persist()
            found = filter_array(kept, STEPS, threshold="otsu").compute()
            expected = morphomesh.filter(kept.compute(), STEPS, threshold="otsu")
        assert_array_equal(found.filled(1), expected.filled(1))
