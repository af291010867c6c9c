// Writes one generated model into a folder, plain and compressed in many ways.
//
// The model has two bumpy sheets with a texture. The first has colours that a dilation changes, a
// skin, a morph target and an animation. The second has one colour. The first row of faces in
// each has all its UVs at one point, and so no texels.

import { Document, NodeIO, Primitive } from "@gltf-transform/core";
import {
  ALL_EXTENSIONS,
  EXTMeshoptCompression,
  KHRDracoMeshCompression,
  KHRTextureBasisu,
} from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { pack } from "gltfpack";
import { encodeToKTX2 } from "ktx2-encoder";
import { MeshoptEncoder } from "meshoptimizer";
import fs from "node:fs";
import zlib from "node:zlib";

const SIDE = 9;
// No multiples of four, so that the last blocks of a KTX2 are partly empty.
const [WIDTH, HEIGHT] = [22, 14];

const range = (count) => [...Array(count).keys()];
const texels = (hasAlpha) =>
  Uint8Array.from(
    range(WIDTH * HEIGHT).flatMap((i) => {
      const [x, y] = [i % WIDTH, Math.floor(i / WIDTH)];
      return [11 * x, 18 * y, i % 37 ? 40 : 250, hasAlpha ? 255 - 9 * x : 255];
    }),
  );

function png() {
  const word = (value) => Buffer.from([24, 16, 8, 0].map((shift) => value >>> shift));
  const chunk = (name, data) => {
    const body = Buffer.concat([Buffer.from(name), data]);
    // A gzip stream ends in the checksum that PNG wants, and then the length.
    const checksum = zlib.gzipSync(body).subarray(-8).readUInt32LE();
    return Buffer.concat([word(data.length), body, word(checksum)]);
  };
  const all = texels(false);
  const rows = range(HEIGHT).flatMap((y) => [0, ...all.subarray(4 * WIDTH * y, 4 * WIDTH * (y + 1))]);
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    chunk("IHDR", Buffer.concat([word(WIDTH), word(HEIGHT), Buffer.from([8, 6, 0, 0, 0])])),
    chunk("IDAT", zlib.deflateSync(Buffer.from(rows))),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}

function model(image = png(), mimeType = "image/png") {
  const document = new Document();
  const buffer = document.createBuffer();
  const accessor = (type, Numbers, values) =>
    document.createAccessor().setBuffer(buffer).setType(type).setArray(Numbers.from(values));
  const perVertex = (type, Numbers, value) =>
    accessor(type, Numbers, range(SIDE * SIDE).flatMap((v) => value(v % SIDE, Math.floor(v / SIDE))));
  const texture = document.createTexture("paint").setImage(image).setMimeType(mimeType);
  const material = document.createMaterial().setBaseColorTexture(texture);
  const quads = range(SIDE * (SIDE - 1)).filter((v) => v % SIDE < SIDE - 1);
  const corners = quads.flatMap((v) => [v, v + 1, v + SIDE + 1, v, v + SIDE + 1, v + SIDE]);
  const sheet = (place, color) =>
    document
      .createPrimitive()
      .setMaterial(material)
      .setIndices(accessor("SCALAR", Uint16Array, corners))
      .setAttribute("POSITION", perVertex("VEC3", Float32Array, (x, y) => [x + 10 * place, y, Math.sin(x * y) / 3]))
      .setAttribute("NORMAL", perVertex("VEC3", Float32Array, (x) => [Math.sin(x / 9), 0, Math.cos(x / 9)]))
      .setAttribute("TEXCOORD_0", perVertex("VEC2", Float32Array, (x, y) => (y < 2 ? [0, 0] : [(x / SIDE + place) / 2, y / SIDE])))
      .setAttribute("COLOR_0", perVertex("VEC4", Uint8Array, color).setNormalized(true));
  const node = (primitive) => document.createNode().setMesh(document.createMesh().addPrimitive(primitive));

  const lift = perVertex("VEC3", Float32Array, (x, y) => [0, 0, (x + y) / 16]);
  const moving = sheet(0, (x, y) => [(x * y) % 7 == 3 ? 250 : 20, 30 * x, 30 * y, 255])
    .setAttribute("JOINTS_0", perVertex("VEC4", Uint8Array, (x) => [x < 4 ? 0 : 1, 0, 0, 0]))
    .setAttribute("WEIGHTS_0", perVertex("VEC4", Float32Array, () => [1, 0, 0, 0]))
    .addTarget(document.createPrimitiveTarget().setAttribute("POSITION", lift));
  const bending = node(moving);
  bending.getMesh().setWeights([0.5]);
  const elbow = document.createNode("elbow");
  const shoulder = document.createNode("shoulder").addChild(elbow);
  const skin = document.createSkin().addJoint(shoulder).addJoint(elbow);
  const still = node(sheet(1, () => [90, 60, 30, 255]));
  document.createScene().addChild(shoulder).addChild(bending.setSkin(skin)).addChild(still);

  const turns = range(5).flatMap((i) => [0, Math.sin(i / 5), 0, Math.cos(i / 5)]);
  const sampler = document
    .createAnimationSampler()
    .setInput(accessor("SCALAR", Float32Array, range(5).map((i) => i / 10)))
    .setOutput(accessor("VEC4", Float32Array, turns));
  const channel = document.createAnimationChannel().setTargetNode(elbow).setTargetPath("rotation");
  document.createAnimation().addSampler(sampler).addChannel(channel.setSampler(sampler));
  return document;
}

process.chdir(process.argv[2]);
await MeshoptEncoder.ready;
const io = new NodeIO().registerExtensions(ALL_EXTENSIONS).registerDependencies({
  "draco3d.encoder": await draco.createEncoderModule(),
  "meshopt.encoder": MeshoptEncoder,
});
await io.write("plain.glb", model());

// The speed chooses how Draco codes the triangles and predicts the values.
const { EDGEBREAKER, SEQUENTIAL } = KHRDracoMeshCompression.EncoderMethod;
for (const [name, method, speed] of [
  ["draco.glb", EDGEBREAKER, 5],
  ["draco-small.gltf", EDGEBREAKER, 0],
  ["draco-sequential.glb", SEQUENTIAL, 10],
]) {
  const document = model();
  const options = { method, encodeSpeed: speed, decodeSpeed: speed };
  document.createExtension(KHRDracoMeshCompression).setRequired(true).setEncoderOptions(options);
  await io.write(name, document);
}

for (const [name, flags] of [
  ["meshopt.glb", "-c -vi"],
  ["meshopt-filters.gltf", "-cc -vpf -vtf"],
  ["meshopt-khr.glb", "-cz -ce khr"],
  ["meshopt-wide.glb", "-cz -ce khr -vc 12 -vn 12"],
  ["meshopt-fallback.gltf", "-cf"],
]) {
  const files = { read: fs.readFileSync, write: fs.writeFileSync };
  await pack(["-i", "plain.glb", "-o", name, ...flags.split(" ")], files);
}

// meshopt has a mode of its own for indices that are no list of triangles.
const striped = model();
const [strip] = striped.getRoot().listMeshes()[1].listPrimitives();
strip.setMode(Primitive.Mode.TRIANGLE_STRIP);
strip.getIndices().setArray(Uint16Array.from(range(SIDE).flatMap((v) => [v + SIDE, v])));
striped.createExtension(EXTMeshoptCompression).setRequired(true);
await io.write("meshopt-strip.glb", striped);

for (const [name, isUASTC, needSupercompression, hasAlpha] of [
  ["ktx2-etc1s.glb", false, false, false],
  ["ktx2-etc1s-alpha.glb", false, false, true],
  ["ktx2-uastc.gltf", true, false, true],
  ["ktx2-zstd.glb", true, true, false],
]) {
  const imageDecoder = async () => ({ width: WIDTH, height: HEIGHT, data: texels(hasAlpha) });
  const options = { isUASTC, needSupercompression, generateMipmap: true, imageDecoder };
  const document = model(await encodeToKTX2(new Uint8Array(1), options), "image/ktx2");
  document.createExtension(KHRTextureBasisu).setRequired(true);
  await io.write(name, document);
}
