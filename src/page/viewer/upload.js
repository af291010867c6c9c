// Hands programs, shapes and images to the graphics card.

function compile(gl, [vertex, fragment]) {
  const program = gl.createProgram();
  const log = [[gl.VERTEX_SHADER, vertex], [gl.FRAGMENT_SHADER, fragment]].map(([kind, source]) => {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, COMMON + source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
    return gl.getShaderInfoLog(shader);
  });
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) {
    throw new Error(log.join("") + gl.getProgramInfoLog(program));
  }
  return program;
}

/** Remembers what `make` gives for each key, since both sides share most of their arrays. */
function remembering(make) {
  const known = new Map();
  return (key) => (known.has(key) ? known : known.set(key, make(key))).get(key);
}

function createTexture(gl, format, [width, height], bytes) {
  const most = gl.getParameter(gl.MAX_TEXTURE_SIZE);
  if (Math.max(width, height) > most) {
    throw new Error(`This graphics card takes images of ${most} pixels a side at most.`);
  }
  const texture = gl.createTexture();
  gl.bindTexture(gl.TEXTURE_2D, texture);
  gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
  const sized = { [gl.RED]: gl.R8, [gl.RGB]: gl.RGB8, [gl.RGBA]: gl.RGBA8 }[format];
  gl.texImage2D(gl.TEXTURE_2D, 0, sized, width, height, 0, format, gl.UNSIGNED_BYTE, bytes);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
  return texture;
}

/** The page's sides and spots, ready to be drawn. */
function upload(gl, page, arrays) {
  const buffer = remembering((data) => {
    const made = gl.createBuffer();
    gl.bindBuffer(gl.ARRAY_BUFFER, made);
    gl.bufferData(gl.ARRAY_BUFFER, data, gl.STATIC_DRAW);
    return made;
  });
  // An attribute is its data, its length and type, and perhaps its stride and offset in bytes.
  const shape = (count, attributes, divisor = 0) => {
    const layout = gl.createVertexArray();
    gl.bindVertexArray(layout);
    attributes.forEach(([data, length, type, stride = 0, offset = 0], index) => {
      if (!data) return;
      gl.bindBuffer(gl.ARRAY_BUFFER, buffer(data));
      gl.enableVertexAttribArray(index);
      gl.vertexAttribPointer(index, length, type, true, stride, offset);
      gl.vertexAttribDivisor(index, divisor);
    });
    return { layout, count };
  };
  const { FLOAT, BYTE, UNSIGNED_BYTE } = gl;
  const lines = ({ ends, colors }) => shape(arrays[ends].length / 24, [
    [arrays[ends], 3, FLOAT, 24], [arrays[ends], 3, FLOAT, 24, 12],
    [arrays[colors], 3, UNSIGNED_BYTE, 6], [arrays[colors], 3, UNSIGNED_BYTE, 6, 3],
  ], 1);
  const corners = remembering((points) => remembering((triangles) =>
    cornersOf(asFloats(arrays[points]), new Uint32Array(arrays[triangles].buffer))));

  const firstColors = [];
  const image = ({ size, differences, fromFirstSide, marks }, index) => {
    const bytes = imageColors(arrays[differences], fromFirstSide && firstColors[index]);
    firstColors[index] ??= bytes;
    const colors = createTexture(gl, gl.RGB, size, bytes);
    gl.generateMipmap(gl.TEXTURE_2D);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
    // Coarser levels would draw the gutter into the charts.
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAX_LEVEL, 3);
    return { colors, marks: arrays[marks] && createTexture(gl, gl.RED, size, arrays[marks]) };
  };

  const sides = page.sides.map((side) => {
    const ready = { ...side, images: side.images.map(image), positions: [] };
    if (side.parts) {
      const { positions, normals } = corners(side.points)(side.triangles);
      ready.faces = shape(positions.length / 3, [
        [positions, 3, FLOAT], [normals, 4, BYTE],
        [arrays[side.paint], 4, UNSIGNED_BYTE], [arrays[side.uvs], 2, FLOAT],
      ]);
      ready.positions.push(positions);
    }
    if (side.discs) {
      const { centres, radii, normals, colors } = side.discs;
      ready.discs = shape(arrays[radii].length / 4, [
        [arrays[centres], 3, FLOAT], [arrays[radii], 1, FLOAT],
        [arrays[normals], 3, BYTE], [arrays[colors], 3, UNSIGNED_BYTE],
      ]);
      ready.positions.push(asFloats(arrays[centres]));
    }
    if (side.wires) ready.positions.push(asFloats(arrays[side.wires.ends]));
    ready.wires &&= lines(side.wires);
    ready.seams &&= lines(side.seams);
    const ramp = arrays[side.legend?.ramp];
    ready.ramp = ramp && createTexture(gl, gl.RGB, [ramp.length / 3, 1], ramp);
    return ready;
  });
  const spots = arrays[page.spots];
  return { sides, spots: spots && shape(spots.length / 16, [[spots, 4, FLOAT]]) };
}
