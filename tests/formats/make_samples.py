"""Writes `samples/`: small files that seed the mutation tests and the fuzzer.

The images come from other codecs than ours. Needs NumPy, Pillow, tifffile, OpenEXR, nibabel,
PyVista and libtiff's tools.
"""

import base64
import json
import struct
import subprocess
import zlib
from pathlib import Path

import nibabel
import numpy as np
import OpenEXR
import pyvista
import tifffile
from PIL import Image
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

SAMPLES = Path(__file__).parent / "samples"
WIDTH, HEIGHT = 19, 7

POSITIONS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (2, 0, 0), (2, 1, 0)]
TRIANGLES = [(0, 1, 2), (0, 2, 3), (1, 4, 5), (1, 5, 2)]
TONES = [255, 0, 0, 0, 0, 0]


def save(name, content):
    (SAMPLES / name).write_bytes(content.encode() if isinstance(content, str) else content)


def tones(channels):
    """The picture that `images.rs` expects."""
    y, x, channel = np.indices((HEIGHT, WIDTH, channels))
    return ((29 * x + 53 * y + 71 * channel) % 256).astype(np.uint8).squeeze()


def deep(channels):
    return tones(channels).astype(np.uint16) * 255


def png(rows, depth, color_type, interlaced=False):
    """For the kinds of PNG that Pillow does not write."""

    def chunk(name, data):
        return (
            struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        )

    header = struct.pack(">2I5B", WIDTH, HEIGHT, depth, color_type, 0, 0, interlaced)
    data = zlib.compress(b"".join(b"\0" + row.tobytes() for row in rows))
    return (
        b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", data) + chunk(b"IEND", b"")
    )


def images():
    folder = SAMPLES / "image"
    kinds = {
        "gray": (1, "png tif bmp tga pgm"),
        "gray-alpha": (2, "png tif tga"),
        "rgb": (3, "png tif bmp tga ppm webp jpg"),
        "rgba": (4, "png tif tga webp"),
    }
    for kind, (channels, extensions) in kinds.items():
        for extension in extensions.split():
            options = {"lossless": True, "exact": True, "quality": 100, "subsampling": 0}
            options = options if extension in ("webp", "jpg") else {}
            Image.fromarray(tones(channels)).save(folder / f"{kind}.{extension}", **options)
    Image.fromarray(tones(3)).save(folder / "rgb-runs.tga", rle=True, orientation=1)
    Image.fromarray(tones(3)).save(folder / "rgb-lzw.tif", compression="tiff_lzw")
    Image.fromarray(tones(3)).save(folder / "rgb-packbits.tif", compression="packbits")

    bilevel = Image.fromarray(tones(1) >= 128)
    for extension in ["png", "tif", "bmp", "pbm"]:
        bilevel.save(folder / f"bilevel.{extension}")
    bilevel.save(folder / "bilevel-fax.tif", compression="group4")

    palette = Image.fromarray(tones(1) // 64)
    palette.putpalette([0, 0, 0, 80, 60, 40, 160, 120, 80, 240, 180, 120])
    palette.save(folder / "palette.png")
    palette.save(folder / "palette.bmp")
    palette.save(folder / "palette-alpha.png", transparency=bytes([0, 85, 170, 255]))

    save("image/deep-gray.png", png(deep(1).astype(">u2"), 16, 0))
    save("image/deep-rgba.png", png(deep(4).astype(">u2"), 16, 6))
    adam7 = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2)]
    passes = [tones(3)[y::down, x::across] for x, y, across, down in [*adam7, (0, 1, 1, 2)]]
    save("image/rgb-interlaced.png", png([row for rows in passes for row in rows], 8, 2, True))
    save("image/deep-gray.pgm", b"P5\n19 7\n65535\n" + deep(1).astype(">u2").tobytes())
    save("image/gray-text.pgm", "P2\n# remark\n19 7\n255\n" + " ".join(map(str, tones(1).flat)))

    def tiff(name, values, **options):
        tifffile.imwrite(folder / name, values, metadata=None, software=False, **options)

    tiff("deep-gray.tif", deep(1), byteorder=">", rowsperstrip=2)
    tiff("deep-rgb-tiles.tif", deep(3), tile=(16, 16), compression="zlib", predictor=True)
    tiff("rgb-planes.tif", np.moveaxis(tones(3), 2, 0), photometric="rgb", planarconfig="separate")
    tiff("rgba-undeclared.tif", tones(4), photometric="rgb", extrasamples=["unspecified"])
    tiff("gray-inverted.tif", 255 - tones(1), photometric="miniswhite")
    tiff("gray-big.tif", tones(1), bigtiff=True)
    tiff("float.tif", tones(1) / np.float32(4))
    tiff("volume.tif", np.moveaxis(tones(2), 2, 0), photometric="minisblack")

    planes = {"photometric": "rgb", "planarconfig": "separate", "tile": (16, 16)}
    tiff("rgb-planes-tiles.tif", np.moveaxis(tones(3), 2, 0), **planes)
    undeclared = {"photometric": "rgb", "extrasamples": ["unspecified"]}
    tiff("rgba-undeclared-deflate.tif", tones(4), compression="zlib", **undeclared)
    tiff("deep-gray-inverted.tif", 65535 - deep(1), photometric="miniswhite", byteorder=">")
    tiff("float-tiles.tif", tones(1) / np.float32(4), tile=(16, 16), compression="zlib")
    for source, name, compression in [
        ("bilevel", "raw", "none"),
        ("bilevel", "fax", "g4"),
        ("gray", "raw", "none"),
        ("rgb", "lzw", "lzw"),
    ]:
        files = [folder / f"{source}.tif", folder / f"{source}-{name}-reversed.tif"]
        subprocess.run(["tiffcp", "-f", "lsb2msb", "-c", compression, *files], check=True)

    np.save(folder / "gray.npy", tones(1))
    np.save(folder / "rgb-fortran.npy", np.asfortranarray(tones(3)))
    np.save(folder / "float.npy", (tones(1) / 4).astype(">f4"))


def float_and_indexed_images():
    folder = SAMPLES / "image"
    plain = {"metadata": None, "software": False}
    tifffile.imwrite(folder / "float-half.tif", tones(1) / np.float16(4), **plain)
    colors = np.zeros((3, 256), np.uint16)
    colors[:, :4] = np.outer([80, 60, 40], range(4)) * 257
    tifffile.imwrite(folder / "palette.tif", tones(1) // 64, colormap=colors, **plain)

    def part(dtype, compression, names="RGB", tiled=False):
        header = {"compression": getattr(OpenEXR, f"{compression.upper()}_COMPRESSION")}
        header["type"] = OpenEXR.tiledimage if tiled else OpenEXR.scanlineimage
        if tiled:
            header["tiles"] = OpenEXR.TileDescription()
            header["tiles"].xSize = header["tiles"].ySize = 16
        values = tones(4) / dtype(4)
        return header, {name: values[..., i].copy() for i, name in enumerate(names)}

    for name, content in {
        "rgba-float-zip": part(np.float16, "zip", "RGBA"),
        "rgb-float-piz-tiles": part(np.float32, "piz", tiled=True),
        "rgb-float-pxr24-depth": part(np.float16, "pxr24", "RGBZ"),
    }.items():
        OpenEXR.File(*content).write(str(folder / f"{name}.exr"))
    parts = [part(np.float16, "rle", "Y"), part(np.float16, "b44", "Z")]
    parts = [OpenEXR.Part(*it, f"part{i}") for i, it in enumerate(parts)]
    OpenEXR.File(parts).write(str(folder / "float-parts.exr"))


def plys():
    def header(encoding, *lines):
        return "\n".join(["ply", f"format {encoding} 1.0", *lines, "end_header\n"])

    vertex = ["element vertex 6", *(f"property float {axis}" for axis in "xyz")]
    colors = [f"property uchar {channel}" for channel in ("red", "green", "blue")]
    face = ["element face 4", "property list uchar int vertex_indices"]
    edge = ["element edge 1", "property int vertex1", "property int vertex2", "property float w"]

    def text(rows):
        return "".join(" ".join(map(str, row)) + "\n" for row in rows)

    colored = [
        (*position, tone, tone, tone) for position, tone in zip(POSITIONS, TONES, strict=True)
    ]
    faces = [(3, *triangle) for triangle in TRIANGLES]
    rows = text([*colored, *faces, (0, 5, 0.5)])
    save("ply/text.ply", header("ascii", *vertex, *colors, *face, *edge) + rows)
    for order, encoding in ["<", "binary_little_endian"], [">", "binary_big_endian"]:
        rows = [struct.pack(order + "3f3B", *row) for row in colored]
        rows += [struct.pack(order + "B3i", *row) for row in faces]
        save(
            f"ply/{encoding}.ply",
            header(encoding, *vertex, *colors, *face).encode() + b"".join(rows),
        )

    strips = ["element tristrips 1", "property list int int vertex_indices"]
    rows = text([*colored, (9, 3, 0, 2, 1, -1, 2, 1, 5, 4)])
    save("ply/strips.ply", header("ascii", *vertex, *colors, *strips) + rows)

    texture = ["property list uchar float texcoord", "property int texnumber", "property int label"]
    uvs = [[x / 2 for v in triangle for x in POSITIONS[v][:2]] for triangle in TRIANGLES]
    rows = text(
        [*POSITIONS, *((*face, 6, *uv, 0, face[2]) for face, uv in zip(faces, uvs, strict=True))]
    )
    lines = ["comment TextureFile t.png", *vertex, *face, *texture]
    save("ply/textured.ply", header("ascii", *lines) + rows)


def objs():
    colored = [
        f"v {x} {y} {z}" + f" {t / 255}" * 3 for (x, y, z), t in zip(POSITIONS, TONES, strict=True)
    ]
    lines = ["o a", *colored[:4], "f -4 -3 -2 \\", "-1", "o b", *colored[4:], "f 2 5 6 3", "l 1 -1"]
    save("obj/colored.obj", "\n".join(lines) + "\n")

    plain = [f"v {x} {y} {z}" for x, y, z in POSITIONS]
    paint = "#MRGB " + "".join("ff" + f"{tone:02x}" * 3 for tone in TONES)
    save("obj/polypaint.obj", "\n".join([*plain, paint, "f 1 2 3 4", "f 2 5 6 3"]) + "\n")

    # It is its own material library.
    material = ["newmtl skin", "map_Kd -o 0.5 0 -s 2 1 -clamp on t.png", "bump -bm 1 t.png"]
    uvs = [f"vt {x / 2} {y}" for x, y, _ in POSITIONS]
    faces = ["usemtl skin", "f 1/1/1 2/2/1 3/3/1 4/4/1", "f 2/2/1 5/5/1 6/6/1 3/3/1"]
    lines = ["mtllib m.mtl", *material, *plain, *uvs, "vn 0 0 1", *faces]
    save("obj/textured.obj", "\n".join(lines) + "\n")


def gltfs():
    image = (SAMPLES / "image/rgb.png").read_bytes()
    parts = [
        np.float32(POSITIONS).tobytes(),
        np.uint16(TRIANGLES).tobytes(),
        np.uint8([[tone, tone, tone, 255] for tone in TONES]).tobytes(),
        np.float32([[x / 2, y] for x, y, _ in POSITIONS]).tobytes(),
        image + bytes(-len(image) % 4),
        np.uint32([1]).tobytes(),
        np.float32([7]).tobytes(),
    ]
    buffer = b"".join(parts)
    starts = np.cumsum([0, *map(len, parts)]).tolist()
    save("b.bin", buffer)

    def document(primitive, source, **more):
        def accessor(view, component, count, kind, **more):
            return dict(bufferView=view, componentType=component, count=count, type=kind, **more)

        indices = {"bufferView": 5, "componentType": 5125}
        sparse = {"count": 1, "indices": indices, "values": {"bufferView": 6}}
        return {
            "asset": {"version": "2.0"},
            "nodes": [{"children": [1], "scale": [2, 2, 2]}, {"mesh": 0}],
            "meshes": [{"primitives": [primitive]}],
            "accessors": [
                accessor(0, 5126, 6, "VEC3", min=[0, 0, 0], max=[2, 1, 0]),
                accessor(1, 5123, 12, "SCALAR"),
                accessor(2, 5121, 6, "VEC4", normalized=True),
                accessor(3, 5126, 6, "VEC2"),
                {"componentType": 5126, "count": 6, "type": "SCALAR", "sparse": sparse},
            ],
            "bufferViews": [
                {"buffer": 0, "byteOffset": start, "byteLength": len(part)}
                for start, part in zip(starts[:-1], parts, strict=True)
            ],
            "buffers": [{"byteLength": len(buffer), **source}],
            **more,
        }

    def textured(image, source):
        placement = {"KHR_texture_transform": {"offset": [0.5, 0], "rotation": 1}}
        usage = {"index": 0, "extensions": placement}
        return document(
            {"attributes": {"POSITION": 0, "TEXCOORD_0": 3}, "indices": 1, "material": 0},
            source,
            materials=[{"pbrMetallicRoughness": {"baseColorTexture": usage}}],
            textures=[{"source": 0, "sampler": 0}],
            samplers=[{"wrapS": 33648}],
            images=[image],
            extensionsUsed=list(placement),
        )

    def compact(root):
        return json.dumps(root, separators=(",", ":")).encode()

    attributes = {"POSITION": 0, "COLOR_0": 2, "_LABEL": 4}
    colored = {"attributes": attributes, "indices": 1, "targets": [{"POSITION": 0}]}
    data_uri = "data:application/octet-stream;base64," + base64.b64encode(buffer).decode()
    save("gltf/colored.gltf", compact(document(colored, {"uri": "b.bin"})))
    save(
        "gltf/strip.gltf",
        compact(document({"attributes": attributes, "mode": 5}, {"uri": data_uri})),
    )
    save("gltf/textured.gltf", compact(textured({"uri": "t.png"}, {"uri": "b.bin"})))

    text = compact(textured({"bufferView": 4, "mimeType": "image/png"}, {}))
    chunks = b""
    for name, data, padding in (b"JSON", text, b" "), (b"BIN\0", buffer, b"\0"):
        data += padding * (-len(data) % 4)
        chunks += struct.pack("<I", len(data)) + name + data
    save("gltf/textured.glb", b"glTF" + struct.pack("<2I", 2, 12 + len(chunks)) + chunks)


def stls():
    text, rows = "", b""
    for face, triangle in enumerate(TRIANGLES):
        corners = [POSITIONS[v] for v in triangle]
        loop = "".join("vertex {} {} {}\n".format(*corner) for corner in corners)
        facet = f"facet normal 0 0 1\nouter loop\n{loop}endloop\nendfacet\n"
        text += f"solid part{face}\n{facet}endsolid part{face}\n"
        rows += struct.pack("<12fH", 0, 0, 1, *np.ravel(corners), 0x8000 if face else 0xFFFF)
    save("stl/solids.stl", text)
    for name, title in ("viscam", b"solid"), ("materialise", b"COLOR=\xff\0\0\xff"):
        save(f"stl/{name}.stl", title.ljust(80) + struct.pack("<I", len(TRIANGLES)) + rows)


def offs():
    def rows(each):
        return "".join(" ".join(map(str, row)) + "\n" for row in each)

    painted = rows(
        (*p, 0, 0, 1, t, t, t, 255, *p[:2]) for p, t in zip(POSITIONS, TONES, strict=True)
    )
    faces = rows((3, *triangle) for triangle in TRIANGLES)
    save("off/vertices.off", f"STCNOFF\n# a comment\n6 4 0\n{painted}{faces}")
    faces = rows((3, *t, *[float(face == 0)] * 3) for face, t in enumerate(TRIANGLES))
    save("off/faces.off", f"OFF6 4 0\n{rows(POSITIONS)}{faces}")


def giftis():
    parts = [(POSITIONS, "pointset", "f4"), (TRIANGLES, "triangle", "i4"), (TONES, "label", "i4")]
    for name, encoding in ("text", "ASCII"), ("base64", "B64BIN"), ("zlib", "B64GZ"):
        arrays = [
            nibabel.gifti.GiftiDataArray(np.array(values, kind), intent, encoding=encoding)
            for values, intent, kind in parts
        ]
        save(f"gifti/{name}.gii", nibabel.GiftiImage(darrays=arrays).to_bytes())


def vtps():
    mesh = pyvista.PolyData.from_regular_faces(np.array(POSITIONS, "f4"), TRIANGLES)
    mesh.point_data["tone"] = np.array(TONES, "u1")
    forms = {"text": (0, 0), "base64": (1, 0), "zlib": (1, 1), "raw": (2, 0), "raw-zlib": (2, 1)}
    for name, (mode, compressor) in forms.items():
        writer = vtkXMLPolyDataWriter(data_mode=mode, compressor_type=compressor)
        writer.SetEncodeAppendedData(False)
        writer.SetInputData(mesh)
        writer.SetFileName(SAMPLES / f"vtp/{name}.vtp")
        writer.Write()


if __name__ == "__main__":
    images()
    float_and_indexed_images()
    plys()
    objs()
    gltfs()
    stls()
    offs()
    giftis()
    vtps()
