// Unpacks each glTF on the command line with the reference decoders, into `NAME.plain.glb`.
//
// A KTX2 image stays in the model. Its RGBA texels go into `NAME.NUMBER.rgba`.

import { Logger, NodeIO } from "@gltf-transform/core";
import { ALL_EXTENSIONS } from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { NodeBasisEncoder } from "ktx2-encoder";
import { MeshoptDecoder } from "meshoptimizer";
import fs from "node:fs";

const [EXT, KHR] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
const RGBA32 = 13;

await MeshoptDecoder.ready;
const basis = await new NodeBasisEncoder().init();
const io = new NodeIO()
  .setLogger(new Logger(Logger.Verbosity.ERROR))
  .registerExtensions(ALL_EXTENSIONS)
  .registerDependencies({
    "draco3d.decoder": await draco.createDecoderModule(),
    "meshopt.decoder": MeshoptDecoder,
  });

function transcode(bytes) {
  const file = new basis.KTX2File(bytes);
  const texels = new Uint8Array(4 * file.getWidth() * file.getHeight());
  if (!file.startTranscoding() || !file.transcodeImage(texels, 0, 0, 0, RGBA32, 0, -1, -1)) {
    throw new Error("the KTX2 image is damaged");
  }
  file.close();
  return texels;
}

for (const name of process.argv.slice(2)) {
  const { json, resources } = await io.readAsJSON(name);
  // The library knows only the older name, and hands either kind of stream to the decoder.
  const renamed = JSON.parse(JSON.stringify(json).replaceAll(KHR, EXT));
  const document = await io.readJSON({ json: renamed, resources });
  const root = document.getRoot();
  for (const extension of root.listExtensionsUsed()) {
    if (extension.extensionName.endsWith("_compression")) extension.dispose();
  }
  const [first, ...others] = root.listBuffers();
  root.listAccessors().forEach((accessor) => accessor.setBuffer(first));
  others.forEach((buffer) => buffer.dispose());
  root.listTextures().forEach((texture, number) => {
    if (texture.getMimeType() == "image/ktx2") {
      fs.writeFileSync(`${name}.${number}.rgba`, transcode(texture.getImage()));
    }
  });
  await io.write(`${name}.plain.glb`, document);
}
