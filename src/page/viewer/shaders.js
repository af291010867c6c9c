// The programs of the graphics card. Each draws either the picture or the survey, which holds for
// each pixel whether it has changed, how squarely it faces the camera, and its depth in two bytes.

/** The units in front of the target, and behind it, that are drawn. */
const DEPTH = 6;

const COMMON = `#version 300 es
precision highp float;
precision highp int;
uniform mat3 axes;
uniform vec3 target;
uniform vec2 size;    // of the picture, in CSS pixels
uniform float scale;  // CSS pixels for each unit
uniform float ratio;  // device pixels for each CSS pixel
uniform bool isLit, isSurvey;
const float DEPTH = ${DEPTH}.0;

vec3 see(vec3 position) { return (position - target) * axes; }
vec4 project(vec3 seen) { return vec4(2.0 * scale * seen.xy / size, -seen.z / DEPTH, 1); }

// Black paint gets a sheen and white never burns out, so both show the shape.
vec3 light(vec3 paint, vec3 normal) {
  vec3 key = vec3(-0.45, 0.62, 0.64), fill = vec3(0.75, -0.1, 0.65);
  float diffuse = 0.3 + 0.08 * normal.y + 0.48 * max(dot(normal, key) + 0.2, 0.0)
    + 0.16 * max(dot(normal, fill), 0.0);
  float sheen = 0.03 * pow(max(dot(normal, normalize(key + vec3(0, 0, 1))), 0.0), 24.0)
    + 0.04 * pow(max(1.0 - abs(normal.z), 0.0), 3.0);
  return sqrt((0.018 + 0.98 * paint * paint) * diffuse + sheen);
}

vec4 finish(vec3 paint, vec3 normal, float mark, float depth) {
  if (!isSurvey) return vec4(isLit ? light(paint, normal) : paint, 1);
  return vec4(mark, max(abs(normal.z), 0.01), floor(255.0 * depth) / 255.0, fract(255.0 * depth));
}
`;

const SHADINGS = ["nearest", "blend", "ramp", "image", "clay"];

const SHADERS = {
  // Each corner puts its paint into a column of its own, so that a pixel can tell the three apart.
  faces: [`
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 2) in vec4 paint;
    layout(location = 3) in vec2 uv;
    centroid out mat3x4 paints;
    centroid out vec3 weights;
    centroid out vec2 place;
    out vec3 facing;
    void main() {
      weights = vec3(equal(ivec3(gl_VertexID % 3), ivec3(0, 1, 2)));
      paints = outerProduct(paint, weights);
      place = uv;
      facing = normal * axes;
      gl_Position = project(see(position));
    }`, `
    uniform int shading;
    uniform vec3 clay;
    uniform sampler2D colors, marks;
    centroid in mat3x4 paints;
    centroid in vec3 weights;
    centroid in vec2 place;
    in vec3 facing;
    out vec4 result;
    void main() {
      float most = max(weights.x, max(weights.y, weights.z));
      vec4 nearest = (most == weights.x ? paints[0] : most == weights.y ? paints[1] : paints[2]) / most;
      vec3 blend = (paints * vec3(1)).rgb, paint = nearest.rgb;
      float mark = nearest.a;
      if (shading == ${SHADINGS.indexOf("blend")}) {
        paint = blend;
      } else if (shading == ${SHADINGS.indexOf("ramp")}) {
        float along = (256.0 * blend.r + blend.g) / 257.0;
        paint = blend.b > 0.0 ? vec3(0.5) : textureLod(colors, vec2(along, 0.5), 0.0).rgb;
      } else if (shading == ${SHADINGS.indexOf("image")}) {
        paint = texture(colors, place).rgb;
        mark = textureLod(marks, place, 0.0).r;
      } else if (shading == ${SHADINGS.indexOf("clay")}) {
        paint = clay;
        mark = 0.0;
      }
      vec3 normal = length(facing) > 0.0 ? normalize(facing) : vec3(0, 0, 1);
      result = finish(paint, gl_FrontFacing ? normal : -normal, mark, gl_FragCoord.z);
    }`],

  // The lines of WebGL are one pixel wide, so each is a strip of two triangles.
  lines: [`
    layout(location = 0) in vec3 start;
    layout(location = 1) in vec3 end;
    layout(location = 2) in vec3 startColor;
    layout(location = 3) in vec3 endColor;
    flat out vec3 first, second;
    out float along;
    void main() {
      vec3 from = see(start), to = see(end);
      vec2 way = normalize(to.xy - from.xy + 1e-12);
      along = float(gl_VertexID / 2);
      vec2 aside = (float(gl_VertexID % 2) - 0.5) * 2.0 * vec2(-way.y, way.x);
      gl_Position = project(mix(from, to, along) + vec3(aside, 3) / scale + vec3(0, 0, 1e-4));
      first = startColor;
      second = endColor;
    }`, `
    flat in vec3 first, second;
    in float along;
    out vec4 result;
    void main() { result = vec4(along < 0.5 ? first : second, 1); }`],

  // A point's disc lies in the surface. Its rim bends back, so that the nearest point shows.
  discs: [`
    layout(location = 0) in vec3 centre;
    layout(location = 1) in float radius;
    layout(location = 2) in vec3 normal;
    layout(location = 3) in vec3 color;
    flat out vec3 paint, facing;
    flat out float pixels;
    void main() {
      pixels = clamp(min(radius, 0.08) * scale, 1.5, 60.0);
      facing = length(normal) > 0.0 ? normalize(normal * axes) : vec3(0, 0, 1);
      facing *= facing.z < 0.0 ? -1.0 : 1.0;
      paint = color;
      gl_PointSize = 2.0 * pixels * ratio;
      gl_Position = project(see(centre));
    }`, `
    flat in vec3 paint, facing;
    flat in float pixels;
    out vec4 result;
    void main() {
      vec2 at = (2.0 * gl_PointCoord - 1.0) * vec2(1, -1);
      float forward = -dot(facing.xy, at) / max(facing.z, 0.3);
      float away = dot(at, at) + forward * forward;
      if (away > 1.0 && length(at) * pixels > 1.0) discard;
      float depth = gl_FragCoord.z - (forward - 0.6 * away) * pixels / scale / (2.0 * DEPTH);
      gl_FragDepth = depth;
      result = finish(paint, facing, 0.0, depth);
    }`],

  // A dot stands in for a change that is too small to be seen, and shrinks as that grows.
  spots: [`
    layout(location = 0) in vec4 spot;
    void main() {
      float pixels = 9.0 - spot.w * scale;
      gl_PointSize = max(pixels * ratio, 1.0);
      gl_Position = project(see(spot.xyz) + vec3(0, 0, 9.0 / scale + 1e-3));
      if (pixels < 1.0) gl_Position.z = 2.0;
    }`, `
    out vec4 result;
    void main() {
      if (length(gl_PointCoord - 0.5) > 0.5) discard;
      result = vec4(1);
    }`],

  // The line runs outside a change, which thus stays in sight. Its white rim sets it off from red.
  outline: [`
    out vec2 place;
    void main() {
      place = 2.0 * vec2(gl_VertexID % 2, gl_VertexID / 2);
      gl_Position = vec4(2.0 * place - 1.0, 0, 1);
    }`, `
    uniform sampler2D marks;
    in vec2 place;
    out vec4 result;
    void main() {
      float inside = texture(marks, place).r, near = 0.0, far = 0.0;
      for (int i = 0; i < 8; i++) {
        float angle = radians(45.0) * float(i);
        vec2 way = vec2(cos(angle), sin(angle)) / size;
        near += texture(marks, place + 1.8 * way).r;
        far += texture(marks, place + 3.0 * way).r;
      }
      vec4 pink = vec4(1, 0.12, 0.82, 1);
      result = mix(mix(vec4(0.9 * min(far, 1.0)), pink, min(near, 1.0)), 0.14 * pink, inside);
    }`],
};
