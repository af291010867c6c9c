// Draws the two sides, and outlines the changes.

const SEAM_COLOR = [0, 0.9, 1];

class Painter {
  constructor(gl, page, arrays) {
    this.gl = gl;
    this.programs = remembering((name) => compile(gl, SHADERS[name]));
    Object.assign(this, upload(gl, page, arrays));
    this.blank = createTexture(gl, gl.RED, [1, 1], new Uint8Array(1));
    this.surveyed = { buffer: gl.createFramebuffer(), depths: gl.createRenderbuffer(), size: [] };
  }

  /** Starts on the program `name`, and gives the way to its uniforms. */
  use(name, shape, { camera, size, ratio = 1, isLit = false, isSurvey = false }) {
    const { gl } = this;
    const program = this.programs(name);
    const at = (uniform) => gl.getUniformLocation(program, uniform);
    gl.useProgram(program);
    gl.bindVertexArray(shape?.layout ?? null);
    gl.uniformMatrix3fv(at("axes"), false, camera.axes.flat());
    gl.uniform3fv(at("target"), camera.target);
    gl.uniform2fv(at("size"), size);
    gl.uniform1f(at("scale"), camera.scale(size));
    gl.uniform1f(at("ratio"), ratio);
    gl.uniform1i(at("isLit"), isLit);
    gl.uniform1i(at("isSurvey"), isSurvey);
    gl.uniform1i(at("marks"), 1);
    return at;
  }

  bind(unit, texture, wrap = ["clamp", "clamp"]) {
    const { gl } = this;
    const modes = { repeat: gl.REPEAT, mirror: gl.MIRRORED_REPEAT, clamp: gl.CLAMP_TO_EDGE };
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, texture ?? this.blank);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, modes[wrap[0]]);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_T, modes[wrap[1]]);
  }

  surface(side, view) {
    const { gl } = this;
    if (side.faces) {
      const at = this.use("faces", side.faces, { ...view, isLit: view.isLit && !side.isImage });
      gl.uniform3fv(at("clay"), side.clay ?? [0, 0, 0]);
      let first = 0;
      for (const { count, image, wrap } of side.parts) {
        const own = side.images[image];
        gl.uniform1i(at("shading"), SHADINGS.indexOf(own ? "image" : side.shading ?? "clay"));
        this.bind(0, own?.colors ?? side.ramp, wrap);
        this.bind(1, own?.marks, wrap);
        gl.drawArrays(gl.TRIANGLES, 3 * first, 3 * count);
        first += count;
      }
    }
    if (side.discs) {
      this.use("discs", side.discs, view);
      gl.drawArrays(gl.POINTS, 0, side.discs.count);
    }
  }

  lines(shape, view) {
    const { gl } = this;
    this.use("lines", shape, view);
    // Lines without colours of their own are seams.
    [2, 3].forEach((index) => gl.vertexAttrib3fv(index, SEAM_COLOR));
    gl.drawArraysInstanced(gl.TRIANGLE_STRIP, 0, 4, shape.count);
  }

  /** Draws the survey of the last side, and leaves it bound for reading. */
  survey(camera, size) {
    const { gl, surveyed } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, surveyed.buffer);
    if (String(size) !== String(surveyed.size)) {
      gl.deleteTexture(surveyed.texture ?? null);
      Object.assign(surveyed, { size, texture: createTexture(gl, gl.RGBA, size, null) });
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.LINEAR);
      gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, surveyed.texture, 0);
      gl.bindRenderbuffer(gl.RENDERBUFFER, surveyed.depths);
      gl.renderbufferStorage(gl.RENDERBUFFER, gl.DEPTH_COMPONENT24, ...size);
      gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.RENDERBUFFER, surveyed.depths);
    }
    this.clear(size);
    const view = { camera, size, isSurvey: true };
    this.surface(this.sides.at(-1), view);
    if (this.spots) {
      this.use("spots", this.spots, view);
      gl.colorMask(true, false, false, false);
      gl.drawArrays(gl.POINTS, 0, this.spots.count);
      gl.colorMask(true, true, true, true);
    }
  }

  clear(size) {
    const { gl } = this;
    gl.viewport(0, 0, ...size);
    gl.enable(gl.DEPTH_TEST);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
  }

  read(corner, size) {
    const pixels = new Uint8Array(4 * size[0] * size[1]);
    this.gl.readPixels(...corner, ...size, this.gl.RGBA, this.gl.UNSIGNED_BYTE, pixels);
    return pixels;
  }

  /** How well `camera` sees the changes, and which share of what it sees they are. */
  changesSeen(camera) {
    const size = [192, 192];
    this.survey(camera, size);
    const pixels = this.read([0, 0], size);
    let [score, all] = [0, 1];
    for (let i = 0; i < pixels.length; i += 4) {
      all += pixels[i + 1] ** 2;
      if (pixels[i] > 127) score += pixels[i + 1] ** 2;
    }
    return { score, share: score / all };
  }

  /** The column of each pixel that has changed, in order. */
  changedColumns(camera, size) {
    this.survey(camera, size);
    const pixels = this.read([0, 0], size);
    const columns = [];
    for (let x = 0; x < size[0]; x++) {
      for (let y = 0; y < size[1]; y++) if (pixels[4 * (y * size[0] + x)] > 127) columns.push(x);
    }
    return columns;
  }

  /** How far the surface in the middle of the picture lies in front of the target. */
  heightInMiddle(camera, size) {
    this.survey(camera, size);
    const [, facing, upper, lower] = this.read(size.map((side) => side >> 1), [1, 1]);
    return facing ? DEPTH * (1 - (2 * (upper + lower / 255)) / 255) : 0;
  }

  /** `divider` is the share of the width that shows the first side. */
  paint({ camera, size, divider, changes, seams, light }) {
    const { gl } = this;
    const isMarked = changes && this.spots;
    if (isMarked) this.survey(camera, size);
    const [width, height] = [gl.drawingBufferWidth, gl.drawingBufferHeight];
    const view = { camera, size, ratio: width / size[0], isLit: light };
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    this.clear([width, height]);
    const borders = this.sides.length > 1 ? [0, Math.round(divider * width), width] : [0, width];
    gl.enable(gl.SCISSOR_TEST);
    this.sides.forEach((side, i) => {
      gl.scissor(borders[i], 0, borders[i + 1] - borders[i], height);
      this.surface(side, view);
      if (side.wires) this.lines(side.wires, view);
      if (side.seams && seams) this.lines(side.seams, view);
    });
    gl.disable(gl.SCISSOR_TEST);
    if (isMarked) {
      this.use("outline", null, view);
      this.bind(1, this.surveyed.texture);
      gl.disable(gl.DEPTH_TEST);
      gl.enable(gl.BLEND);
      gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
      gl.drawArrays(gl.TRIANGLES, 0, 3);
      gl.disable(gl.BLEND);
    }
  }
}
