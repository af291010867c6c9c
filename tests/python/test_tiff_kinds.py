"""Palette, YCbCr and half-float TIFF files, written and reopened by tifffile and Pillow."""

import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

HEIGHT, WIDTH = 21, 35
CROSS = ndimage.generate_binary_structure(2, 1)


def filtered(command, folder, *steps):
    """The notes, and the page of the result with its samples."""
    [report] = command("filter", folder / "a.tif", "-o", folder / "b.tif", *steps)
    with tifffile.TiffFile(folder / "b.tif") as file:
        return str(report["notes"]), file.pages[0], file.asarray()


def as_rgb(command, folder):
    command("filter", folder / "a.tif", "-o", folder / "b.npy", "--dilate", 0)
    return np.load(folder / "b.npy").astype(int)


def write_plain(path, data, tags):
    """One strip, for the kinds that neither library writes. All tags are shorts."""
    tags = {256: [WIDTH], 257: [HEIGHT], 273: [8], 279: [len(data)]} | tags
    data += bytes(len(data) % 2)
    entries = b""
    for tag, values in sorted(tags.items()):
        value = struct.pack(f"<{len(values)}H", *values)
        if len(value) > 4:
            value, data = struct.pack("<I", 8 + len(data)), data + value
        entries += struct.pack("<2HI4s", tag, 3, len(values), value)
    head = b"II*\0" + struct.pack("<I", 8 + len(data))
    path.write_bytes(head + data + struct.pack("<H", len(tags)) + entries + bytes(4))


@pytest.mark.parametrize("dtype, factor", [(np.uint8, 257), (np.uint8, 256), (np.uint16, 251)])
def test_a_palette_and_its_equal_entries_stay(command, tmp_path, dtype, factor):
    colors = np.zeros((3, np.iinfo(dtype).max + 1), np.uint16)
    colors[:, :4] = factor * np.array([[10, 10, 200, 250], [20, 20, 90, 250], [30, 30, 40, 250]])
    sound = np.zeros((HEIGHT, WIDTH), dtype)
    sound[:, 10:20], sound[:, 20:] = 1, 2
    indices = sound.copy()
    indices[9, 27] = 3
    tifffile.imwrite(tmp_path / "a.tif", indices, colormap=colors, tile=(16, 16))
    expected = colors.T[indices] // (factor if dtype == np.uint8 else 1)
    np.testing.assert_array_equal(as_rgb(command, tmp_path), expected)

    notes, page, found = filtered(command, tmp_path, "--open", 1)
    assert "palette" not in notes and page.photometric == tifffile.PHOTOMETRIC.PALETTE
    np.testing.assert_array_equal(found, sound)
    np.testing.assert_array_equal(tifffile.TiffFile(tmp_path / "b.tif").pages[0].colormap, colors)
    for steps in (["--blur", 1], ["--open", 1, "--memory", "1M"]):
        notes, page, found = filtered(command, tmp_path, *steps)
        assert "the palette" in notes and page.photometric == tifffile.PHOTOMETRIC.RGB
        np.testing.assert_array_equal(found[:, :8], expected[:, :8])


def test_a_palette_of_four_bits_stays(command, tmp_path):
    indices = np.random.default_rng(1).integers(0, 16, (HEIGHT, WIDTH + 1), np.uint8)
    colors = np.outer([16, 9, 3], np.arange(16)) * 257
    packed = indices[:, ::2] << 4 | indices[:, 1::2]
    write_plain(tmp_path / "a.tif", packed.tobytes(), {258: [4], 262: [3], 320: colors.ravel()})
    command("filter", tmp_path / "a.tif", "-o", tmp_path / "b.tif", "--dilate", 1)
    with Image.open(tmp_path / "b.tif") as image:
        assert (image.mode, image.tag_v2[258]) == ("P", (4,))
        expected = ndimage.grey_dilation(indices[:, :WIDTH], footprint=CROSS)
        np.testing.assert_array_equal(np.array(image), expected)


@pytest.mark.parametrize("across, down", [(1, 1), (2, 1), (2, 2), (4, 2)])
@pytest.mark.parametrize("reference", [[0, 255, 128, 255, 128, 255], [16, 235, 128, 240, 128, 240]])
def test_ycbcr_is_read_as_libtiff_reads_it(command, tmp_path, across, down, reference):
    shape = (-(-HEIGHT // down), -(-WIDTH // across), across * down + 2)
    blocks = np.random.default_rng(1).integers(90, 170, shape, np.uint8)
    tags = {258: [8] * 3, 259: [8], 262: [6], 277: [3], 530: [across, down], 532: reference}
    write_plain(tmp_path / "a.tif", zlib.compress(blocks.tobytes()), tags)
    expected = np.array(Image.open(tmp_path / "a.tif").convert("RGB"))
    found = as_rgb(command, tmp_path)
    # libtiff cuts off the fractions of its samples after scaling them.
    np.testing.assert_allclose(found, expected, atol=3)
    write_plain(tmp_path / "a.tif", blocks.tobytes(), tags | {259: [1]})
    np.testing.assert_array_equal(as_rgb(command, tmp_path), found)

    notes, page, new = filtered(command, tmp_path, "--dilate", 1, "--memory", "1M")
    assert "YCbCr" in notes and page.photometric == tifffile.PHOTOMETRIC.RGB
    np.testing.assert_array_equal(new, ndimage.grey_dilation(found, footprint=CROSS[..., None]))


@pytest.mark.parametrize("compression", ["jpeg", "tiff_lzw"])
def test_ycbcr_from_pillow_is_read(command, tmp_path, compression):
    y, x = np.indices((HEIGHT, WIDTH))
    picture = Image.fromarray(np.dstack([6 * x, 9 * y, 200 - 3 * x]).astype(np.uint8))
    picture.convert("YCbCr").save(tmp_path / "a.tif", compression=compression)
    expected = np.array(Image.open(tmp_path / "a.tif").convert("RGB"))
    np.testing.assert_allclose(as_rgb(command, tmp_path), expected, atol=3)


@pytest.mark.parametrize(
    "options", [{}, {"byteorder": ">"}, {"tile": (16, 16), "compression": "zlib"}]
)
def test_halves_stay_halves(command, tmp_path, options):
    values = np.random.default_rng(1).normal(0, 30, (HEIGHT, WIDTH, 3)).astype(np.float16)
    tifffile.imwrite(tmp_path / "a.tif", values, photometric="rgb", **options)
    expected = ndimage.grey_dilation(values.astype(float), footprint=CROSS[..., None])
    for memory in ([], ["--memory", "1M"]):
        found = filtered(command, tmp_path, "--dilate", 1, *memory)[2]
        assert found.dtype == np.float16
        np.testing.assert_array_equal(found, expected)
