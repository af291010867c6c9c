"""OpenEXR's own library writes the inputs, and reopens what the command makes of them."""

import numpy as np
import OpenEXR
import pytest
import tifffile
import trimesh
from PIL import Image
from scipy import ndimage

HEIGHT, WIDTH = 45, 37
CROSS = ndimage.generate_binary_structure(2, 1)
LOSSLESS, LOSSY = ["NO", "RLE", "ZIPS", "ZIP", "PIZ"], ["PXR24", "B44", "B44A", "DWAA", "DWAB"]


def light(names="RGB", dtype=np.float16):
    """Channels with values below 0 and far above 1."""
    rng = np.random.default_rng(1)
    steps = rng.integers(-2, 40, (len(names), HEIGHT, WIDTH)) / 7
    return dict(zip(names, steps.astype(dtype), strict=True))


def part(channels, compression="ZIP", tile=None, **header):
    header["compression"] = getattr(OpenEXR, f"{compression}_COMPRESSION")
    header["type"] = OpenEXR.tiledimage if tile else OpenEXR.scanlineimage
    if tile:
        header["tiles"] = OpenEXR.TileDescription()
        header["tiles"].xSize, header["tiles"].ySize = tile
    return header, {name: np.ascontiguousarray(it) for name, it in channels.items()}


def write(path, channels, *args, **header):
    OpenEXR.File(*part(channels, *args, **header)).write(str(path))
    return path


def read(path, number=0):
    found = OpenEXR.File(str(path), separate_channels=True).parts[number]
    return dict(found.header), {name: it.pixels.copy() for name, it in found.channels.items()}


def dilated(channels, names="RGB"):
    def grown(values):
        return ndimage.grey_dilation(values.astype(float), footprint=CROSS).astype(values.dtype)

    return {name: grown(it) if name in names else it for name, it in channels.items()}


def assert_same_bits(found, expected):
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert (found[name].dtype, found[name].tobytes()) == (values.dtype, values.tobytes()), name


def srgb(linear):
    linear = np.clip(linear.astype(float), 0, 1)
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def stacked(channels, names="RGB"):
    return np.stack([channels[name] for name in names], -1)


@pytest.mark.parametrize("compression", LOSSLESS + LOSSY)
@pytest.mark.parametrize("dtype, tile", [(np.float16, None), (np.float32, (16, 10))])
def test_types_and_lossless_compressions_stay(command, tmp_path, compression, dtype, tile):
    source = write(tmp_path / "a.exr", light("RGBA", dtype), compression, tile)
    [report] = command("filter", source, "-o", tmp_path / "b.exr", "--dilate", 1)
    (before, old), (after, new) = read(source), read(tmp_path / "b.exr")
    lossy = ("DWA", "B44" if dtype == np.float16 else "PXR24")
    is_lossy = compression.startswith(lossy)
    assert ("lossy compression" in str(report)) == is_lossy
    assert after["compression"] == (OpenEXR.ZIP_COMPRESSION if is_lossy else before["compression"])
    assert after["type"] == before["type"]
    if compression.startswith("DWA"):
        # Decoders round the cosine transform in their own ways.
        np.testing.assert_allclose(stacked(new), stacked(dilated(old)), rtol=0.01, atol=1e-3)
    else:
        assert_same_bits(new, dilated(old))


@pytest.mark.parametrize("options", [[], ["--memory", "100K"]])
def test_other_channels_windows_and_attributes_stay(command, tmp_path, options):
    channels = light() | light(["A", "Z", "diffuse.R"], np.float32)
    channels["id"] = np.arange(HEIGHT * WIDTH, dtype=np.uint32).reshape(HEIGHT, WIDTH) << 20
    window = (np.array([-3, 5], np.int32), np.array([WIDTH - 4, HEIGHT + 4], np.int32))
    header = {"dataWindow": window, "owner": "Åsa", "AliceVision:downscale": 2, "gain": 1.5}
    source = write(tmp_path / "a.exr", channels, "ZIPS", lineOrder=OpenEXR.DECREASING_Y, **header)
    command("filter", source, "-o", tmp_path / "b.exr", "--dilate", 1, *options)
    (before, _), (after, new) = read(source), read(tmp_path / "b.exr")
    assert_same_bits(new, dilated(channels, list("RGB")))
    assert after.keys() == before.keys()
    assert all(str(after[key]) == str(before[key]) for key in before.keys() - {"lineOrder"})


def test_the_first_part_with_colours_is_the_image(command, tmp_path):
    names = [f"View.Combined.{letter}" for letter in "RGB"]
    layers = light([*names, "View.AO.R", "View.AO.G", "View.AO.B"])
    parts = [part(light("Z", np.float32), "PXR24", (8, 8)), part(layers, "B44"), part(light())]
    source, output = tmp_path / "a.exr", tmp_path / "b.exr"
    OpenEXR.File([OpenEXR.Part(*it, f"p{i}") for i, it in enumerate(parts)]).write(str(source))
    [report] = command("filter", source, "-o", output, "--dilate", 1)
    assert f"only {', '.join(names)} of part 2 are read" in str(report)
    for number in range(3):
        changed = names if number == 1 else []
        assert_same_bits(read(output, number)[1], dilated(read(source, number)[1], changed))


@pytest.mark.parametrize("dtype, bits", [(np.float16, np.uint16), (np.float32, np.uint32)])
def test_infinities_and_nans_keep_their_bits_and_do_not_spread(command, tmp_path, dtype, bits):
    channels = light(dtype=dtype)
    odd = channels["G"][9, 4:24:5]
    odd[:] = [np.inf, -np.inf, np.nan, np.inf]
    odd.view(bits)[3] += 1  # A signalling NaN.
    command("filter", write(tmp_path / "a.exr", channels), "-o", tmp_path / "b.exr", "--blur", 2)
    new = read(tmp_path / "b.exr")[1]
    assert new["G"][9, 4:24:5].tobytes() == odd.tobytes()
    assert (~np.isfinite(stacked(new))).sum() == 4
    assert new["R"].astype(float).mean() == pytest.approx(channels["R"].astype(float).mean(), 0.01)


@pytest.mark.parametrize("hole, value", [(0.2158, "#808080"), (0.1, "0.1"), (np.nan, "nan")])
def test_inpainting_changes_only_the_hole(command, tmp_path, hole, value):
    sound = np.full((HEIGHT, WIDTH), 12.5, np.float16)
    sound[0, :3] = [-0.0, -2, 60000]
    holed = sound.copy()
    holed[20:25, 20:25] = hole
    source = write(tmp_path / "a.exr", dict.fromkeys("RGB", holed))
    command("filter", source, "-o", tmp_path / "b.exr", "--inpaint", value)
    assert_same_bits(read(tmp_path / "b.exr")[1], dict.fromkeys("RGB", sound))


def test_noise_is_removed_from_dark_and_bright_alike(command, tmp_path):
    sound = np.tile(np.linspace(0.15, 0.9, 96), (64, 1))
    noisy = sound + np.random.default_rng(3).normal(0, 0.02, (3, 64, 96))
    linear = (((noisy + 0.055) / 1.055) ** 2.4).astype(np.float16)
    source = write(tmp_path / "a.exr", dict(zip("RGB", linear, strict=True)))
    command("filter", source, "-o", tmp_path / "b.exr", "--denoise", "auto")
    error = srgb(stacked(read(tmp_path / "b.exr")[1])) - sound[..., None]
    assert max(error[:, :16].std(), error[:, -16:].std()) < 0.007


def test_light_becomes_srgb_and_back(command, tmp_path):
    pixels = np.random.default_rng(2).integers(1, 256, (HEIGHT, WIDTH, 4), np.uint8)
    Image.fromarray(pixels).save(tmp_path / "a.png")
    command("filter", tmp_path / "a.png", "-o", tmp_path / "b.exr", "--dilate", 0)
    channels = read(tmp_path / "b.exr")[1]
    assert channels["R"].dtype == np.float16
    straight = stacked(channels).astype(float) / channels["A"][..., None]
    np.testing.assert_allclose(255 * srgb(straight), pixels[..., :3], atol=1)
    command("filter", tmp_path / "b.exr", "-o", tmp_path / "c.tga", "--dilate", 0)
    np.testing.assert_allclose(np.array(Image.open(tmp_path / "c.tga"), int), pixels, atol=1)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.uint32])
def test_numbers_pass_between_exr_and_tiff_unchanged(command, tmp_path, dtype):
    values = np.abs(light("V")["V"] * 1000).astype(dtype)
    tifffile.imwrite(tmp_path / "a.tif", values)
    command("filter", tmp_path / "a.tif", "-o", tmp_path / "b.exr", "--dilate", 0)
    assert_same_bits(read(tmp_path / "b.exr")[1], {"V": values})
    command("filter", tmp_path / "b.exr", "-o", tmp_path / "c.tif", "--dilate", 0)
    assert_same_bits({"V": tifffile.imread(tmp_path / "c.tif")}, {"V": values})


def square(folder, kind, name="texture_1001.exr", keyword="map_Kd"):
    """A model that shows all of the texture `name`."""
    (folder / "m.mtl").write_text(f"newmtl a\n{keyword} {name}\n")
    corners = ["0 0", "1 0", "1 1", "0 1"]
    obj = ["mtllib m.mtl", "usemtl a", *(f"v {it} 0\nvt {it}" for it in corners)]
    obj += ["f 1/1 2/2 3/3", "f 1/1 3/3 4/4"]
    ply = ["ply", "format ascii 1.0", f"comment TextureFile {name}", "element vertex 4"]
    ply += [*(f"property float {it}" for it in "xyzst"), "element face 2"]
    ply += ["property list uchar int vertex_indices", "end_header"]
    ply += [*(f"{it} 0 {it}" for it in corners), "3 0 1 2", "3 0 2 3"]
    (folder / f"m.{kind}").write_text("\n".join(obj if kind == "obj" else ply) + "\n")
    return folder / f"m.{kind}"


@pytest.mark.parametrize("kind", ["obj", "ply"])
def test_a_texture_stays_an_exr(command, tmp_path, kind):
    write(tmp_path / "texture_1001.exr", light(), "PIZ")
    command("filter", square(tmp_path, kind), "-o", tmp_path / f"n.{kind}", "--dilate", 1)
    assert_same_bits(read(tmp_path / "n_texture_1001.exr")[1], dilated(light()))


def test_a_texture_becomes_an_srgb_png_in_gltf(command, tmp_path):
    write(tmp_path / "texture_1001.exr", light())
    [report] = command("filter", square(tmp_path, "obj"), "-o", tmp_path / "n.glb", "--dilate", 1)
    assert "values above 1" in str(report)
    image = trimesh.load_mesh(tmp_path / "n.glb").visual.material.baseColorTexture
    np.testing.assert_allclose(np.array(image), 255 * srgb(stacked(dilated(light()))), atol=1)


def test_what_is_not_read_is_refused_with_its_cause(command, tmp_path):
    def refusal(path, *options):
        output = tmp_path / "out.exr"
        message = command("filter", path, "-o", output, "--dilate", 1, *options, fails=True)
        assert not output.exists()
        return message

    samples = np.empty((2, 2), object)
    for place in np.ndindex(2, 2):
        samples[place] = np.ones(3, np.float32)
    header = {"type": OpenEXR.deepscanline, "compression": OpenEXR.ZIPS_COMPRESSION}
    OpenEXR.File(header, {"Z": samples}).write(str(tmp_path / "deep.exr"))
    assert "a deep EXR" in refusal(tmp_path / "deep.exr")
    assert "HTJ2K" in refusal(write(tmp_path / "new.exr", light(), "HTJ2K32"))
    source = write(tmp_path / "a.exr", light())
    assert "--max-pixels" in refusal(source, "--max-pixels", 1000)
    assert "--memory is too small" in refusal(source, "--memory", "10K")
    source.write_bytes(source.read_bytes()[:-9])
    assert "cut short or damaged" in refusal(source)


def test_a_normal_map_is_no_light(command, tmp_path):
    normals = {name: np.abs(it) / 6 for name, it in light().items()}
    write(tmp_path / "texture_1001.exr", normals)
    model = square(tmp_path, "obj", keyword="norm")
    command("filter", model, "-o", tmp_path / "n.glb", "--texture", "normal", "--dilate", 0)
    image = trimesh.load_mesh(tmp_path / "n.glb").visual.material.normalTexture
    np.testing.assert_allclose(np.array(image), 255 * stacked(normals).astype(float), atol=1)


def test_tiles_of_halves_and_of_floats_keep_their_bits(command, tmp_path):
    tiles = {1001: light(), 1002: light(dtype=np.float32)}
    tiles[1002]["R"][0, 0] = np.nan
    model = square(tmp_path, "obj")
    second = "v 5 0 0\nv 6 0 0\nv 6 1 0\nv 5 1 0\nvt 2 0\nvt 2 1\nf 5/2 6/5 7/6 8/3\n"
    model.write_text(model.read_text() + second)
    mask = np.zeros((HEIGHT, WIDTH), bool)
    mask[20, 20] = True
    for number, channels in tiles.items():
        write(
            tmp_path / f"texture_{number}.exr",
            {k: np.where(mask, 77, it) for k, it in channels.items()},
        )
    command("filter", model, "-o", tmp_path / "n.obj", "--inpaint", 77)
    for number, channels in tiles.items():
        new = read(tmp_path / f"n_texture.{number}.exr")[1]
        assert new["G"][20, 20] < 6
        assert_same_bits(*({k: it[~mask] for k, it in each.items()} for each in (new, channels)))
