// Reads the arrays that the page carries.

/** The bytes of each array, by its number. */
function unpackArrays() {
  return Promise.all([...document.querySelectorAll(".array")].map(async (element) => {
    const text = atob(element.textContent);
    element.remove();
    const packed = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
    const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
    return new Uint8Array(await new Response(stream).arrayBuffer());
  }));
}

const asFloats = (bytes) => new Float32Array(bytes.buffer);

/** An image is kept as differences: from `base`, or else from the pixel to the left. */
function imageColors(differences, base) {
  const colors = differences.slice();
  if (base) for (let i = 0; i < colors.length; i++) colors[i] += base[i];
  else for (let i = 3; i < colors.length; i++) colors[i] += colors[i - 3];
  return colors;
}

/** The position and the normal of each corner. Normals are smooth, except at creases. */
function cornersOf(points, triangles) {
  const CREASE = 0.8;
  const positions = new Float32Array(3 * triangles.length);
  for (let i = 0; i < positions.length; i++) {
    positions[i] = points[3 * triangles[Math.floor(i / 3)] + (i % 3)];
  }
  const flat = new Float32Array(triangles.length);
  const smooth = new Float32Array(points.length);
  for (let first = 0; first < triangles.length; first += 3) {
    const spoke = (corner, axis) =>
      positions[3 * (first + corner) + (axis % 3)] - positions[3 * first + (axis % 3)];
    for (let axis = 0; axis < 3; axis++) {
      const part = spoke(1, axis + 1) * spoke(2, axis + 2) - spoke(1, axis + 2) * spoke(2, axis + 1);
      flat[first + axis] = part;
      for (let i = first; i < first + 3; i++) smooth[3 * triangles[i] + axis] += part;
    }
  }
  for (const all of [flat, smooth]) {
    for (let i = 0; i < all.length; i += 3) {
      const length = Math.sqrt(all[i] ** 2 + all[i + 1] ** 2 + all[i + 2] ** 2);
      for (let axis = 0; axis < 3; axis++) all[i + axis] /= length;
    }
  }
  const normals = new Int8Array(4 * triangles.length);
  for (let corner = 0; corner < triangles.length; corner++) {
    const face = corner - (corner % 3);
    const point = 3 * triangles[corner];
    let cosine = 0;
    for (let axis = 0; axis < 3; axis++) cosine += flat[face + axis] * smooth[point + axis];
    for (let axis = 0; axis < 3; axis++) {
      normals[4 * corner + axis] = 127 * (cosine > CREASE ? smooth[point + axis] : flat[face + axis]);
    }
  }
  return { positions, normals };
}
