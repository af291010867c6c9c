"""The page in headless Chromium, which draws WebGL in software."""

import base64
import io
import json
import shutil

import morphomesh
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

MARK, SEAM = (255, 31, 209), (0, 230, 255)
RED, GREEN, BLUE, CLAY = (255, 0, 0), (0, 255, 0), (0, 0, 255), (204, 199, 189)
FLAGS = [
    *("--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]

# A canvas keeps its pixels only during the frame that draws them.
KEEP_PIXELS = """
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind) {
  if (kind === "webgl2" && location.hash === "#without-webgl") return null;
  return getContext.call(this, kind, { preserveDrawingBuffer: true });
};"""
READ_PIXELS = """async () => {
  await new Promise(requestAnimationFrame);
  return document.getElementById("view").toDataURL();
}"""


class Tab:
    def __init__(self, page):
        self.page, self.faults, self.file = page, [], None
        page.on("console", self.hear)
        page.on("pageerror", self.faults.append)
        page.on("request", self.watch)

    def hear(self, message):
        # WebGL reports a wrong call as a warning, and a slow one too.
        if message.type in ("error", "warning") and "GPU stall" not in message.text:
            self.faults.append(message.text)

    def watch(self, request):
        if request.url.partition("#")[0] != self.file:
            self.faults.append(request.url)

    def open(self, path, state="ready", suffix=""):
        self.file = path.as_uri()
        self.page.goto(self.file + suffix)
        self.frame = self.page.frames[-1]
        self.frame.wait_for_selector("body[data-state]")
        assert self.frame.get_attribute("body", "data-state") == state, self.text("#message")

    def text(self, selector):
        return self.frame.text_content(selector)

    def picture(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        png = base64.b64decode(self.frame.evaluate(READ_PIXELS).partition(",")[2])
        return np.asarray(Image.open(io.BytesIO(png)).convert("RGBA")).astype(int)

    def picture_unlike(self, old, action):
        """The wheel and touches reach the page some frames after they are sent."""
        for _ in range(10):
            if ((new := self.picture()) != old).any():
                return new
        pytest.fail(f"{action} does not change the picture")

    def drag(self, start, end, button="left"):
        self.page.mouse.move(*start)
        self.page.mouse.down(button=button)
        self.page.mouse.move(*end)
        self.page.mouse.up(button=button)

    def touch(self, starts, ends):
        session = self.page.context.new_cdp_session(self.page)
        for kind, places in [("touchStart", starts), ("touchMove", ends), ("touchEnd", [])]:
            points = [{"x": x, "y": y, "id": i} for i, (x, y) in enumerate(places)]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})


def where(picture, color):
    return (abs(picture - (*color, 255)) <= 8).all(axis=2)


def covered(picture):
    return (picture[..., 3] > 0).sum()


@pytest.fixture(scope="module")
def context():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "chromium is not installed"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        context = browser.new_context(viewport={"width": 480, "height": 400}, has_touch=True)
        context.add_init_script(KEEP_PIXELS)
        yield context
        browser.close()


@pytest.fixture
def tab(context):
    tab = Tab(context.new_page())
    yield tab
    tab.page.close()
    assert not tab.faults


@pytest.fixture
def look(command, tab, tmp_path):
    """Runs a command, and opens its page."""

    def run(name, source, *args):
        page = tmp_path / "look.html"
        output = [] if name == "render" else [tmp_path / f"out{source.suffix}", "--preview"]
        command(name, source, *args, "-o", *output, page)
        tab.open(page)

    return run


def test_each_control_changes_the_picture(tab, look, assets):
    look("filter", assets / "ball.obj", "--close", 1)
    tab.page.uncheck("#changes")
    first = last = tab.picture()
    assert covered(first) > 10_000 and not (where(first, MARK) | where(first, SEAM)).any()
    assert "--close 1" in tab.text("#command") and " changed" in tab.text("#report")
    x, y = tab.page.locator("#divider").bounding_box()["x"] + 14, 200
    actions = {
        "changes": lambda: tab.page.click("#changes"),
        "seams": lambda: tab.page.click("#seams"),
        "light": lambda: tab.page.click("#light"),
        "divider": lambda: tab.drag((x, y), (324, y)),
        "drag": lambda: tab.drag((200, y), (240, y)),
        "pan": lambda: tab.drag((200, y), (220, y), "right"),
        "touch": lambda: tab.touch([(200, y)], [(250, y)]),
        **{
            key: lambda key=key: tab.page.keyboard.press(key) for key in ["[", "-", "Shift+ArrowUp"]
        },
        "arrow": lambda: tab.page.keyboard.press("ArrowUp"),
        "wheel": lambda: tab.page.mouse.wheel(0, 100),
    }
    for name, act in actions.items():
        if name == "pan":
            tab.page.focus("#view")
        act()
        last = tab.picture_unlike(last, name)
    assert where(last, SEAM).any() and where(last, MARK).any()
    tab.touch([(180, y), (260, y)], [(150, y), (290, y)])
    assert covered(tab.picture_unlike(last, "pinch")) > 1.5 * covered(last)
    tab.page.click("#reset")
    tab.drag((tab.page.locator("#divider").bounding_box()["x"] + 14, y), (x, y))
    assert (tab.picture("c", "s", "l") == first).all()


def test_one_texel_on_the_back_is_faced_and_marked(tab, look, tmp_path):
    corners = [f"v {x} {y} {z}" for z in (0.3, -0.3) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    uvs = [f"vt {u + x / 2} {y}" for u in (0, 0.5) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    faces = ["f 1/1 2/2 3/3 4/4", "f 8/8 7/7 6/6 5/5"]
    # The front is larger, and hides the back from the usual view.
    corners[:4] = [f"v {x} {y} 0.3" for x, y in [(-1, -1), (2, -1), (2, 2), (-1, 2)]]
    (tmp_path / "in.obj").write_text("\n".join(corners + uvs + faces))
    texture = np.zeros((256, 512), np.uint8)
    texture[128, 384] = 255
    Image.fromarray(texture).save(tmp_path / "in.png")
    look("filter", tmp_path / "in.obj", "--texture", tmp_path / "in.png", "--open", 1)
    rows, columns = np.nonzero(where(tab.picture(), MARK))
    assert 8 <= np.ptp(rows) <= 16 and 8 <= np.ptp(columns) <= 16
    assert 0 < columns.min() - tab.page.locator("#divider").bounding_box()["x"] < 50


def test_textures_wrap_and_a_face_without_one_is_clay(tab, look, tmp_path):
    def uri(data, kind="application/octet-stream"):
        return f"data:{kind};base64,{base64.b64encode(data).decode()}"

    def image(*colors):
        file = io.BytesIO()
        Image.fromarray(np.array([colors], np.uint8)).save(file, "png")
        return {"uri": uri(file.getvalue(), "image/png")}

    # Four strips from the top down, whose UVs run from 0 to 2.
    strip = np.array([[0, 0], [4, 0], [4, 1], [0, 0], [4, 1], [0, 1]], np.float32)
    data = np.c_[strip, np.zeros(6, np.float32)].tobytes() + (strip / 2).tobytes()
    attributes = {"POSITION": 0, "TEXCOORD_0": 1}
    materials = [{"pbrMetallicRoughness": {"baseColorTexture": {"index": i}}} for i in range(3)]
    floats = {"bufferView": 0, "componentType": 5126, "count": 6}
    model = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0, 1, 2, 3]}],
        "nodes": [{"mesh": i, "translation": [0, -i, 0]} for i in range(4)],
        "meshes": [{"primitives": [{"attributes": attributes, "material": i}]} for i in range(4)],
        "materials": [*materials, {}],
        "textures": [{"source": i // 2, "sampler": i} for i in range(3)],
        "samplers": [{"wrapS": mode} for mode in (10497, 33648, 33071)],
        "images": [image(RED, GREEN), image(BLUE, RED)],
        "accessors": [{**floats, "type": "VEC3"}, {**floats, "type": "VEC2", "byteOffset": 72}],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{"uri": uri(data), "byteLength": len(data)}],
    }
    (tmp_path / "in.gltf").write_text(json.dumps(model))
    look("render", tmp_path / "in.gltf", "--view", "front", "--unlit")
    assert cells(tab.picture(), 4, 4) == [
        [RED, GREEN, RED, GREEN],
        [RED, GREEN, GREEN, RED],
        [BLUE, RED, RED, RED],
        [CLAY] * 4,
    ]


def cells(picture, height, width):
    """The colour in the middle of each cell of a grid over what is drawn."""
    rows, columns = (
        (at.min() + (np.arange(count) + 0.5) * np.ptp(at) / count).astype(int)
        for at, count in zip(np.nonzero(picture[..., 3]), (height, width), strict=True)
    )
    return [[tuple(picture[y, x, :3].tolist()) for x in columns] for y in rows]


def test_an_image_shows_its_pixels_before_and_after(tab, look, rng, tmp_path):
    before = rng.integers(0, 256, (3, 4, 3), np.uint8)
    after = before.copy()
    after[1, 2] += 100
    for name, pixels in [("a.png", before), ("b.png", after)]:
        Image.fromarray(pixels).save(tmp_path / name)
    look("render", tmp_path / "a.png", tmp_path / "b.png")
    assert np.array_equal(cells(tab.picture("c", "b"), 3, 4), before)
    assert np.array_equal(cells(tab.picture("b"), 3, 4), after)


def test_labels_and_distances_have_the_colours_of_their_legends(tab, look, torus, tmp_path):
    labels = np.digitize(torus.points[:, 0], [-1, 1]).astype(np.int32)
    source = torus.save(tmp_path / "in.ply", labels)
    look("distance", source, "--attribute", "value", "--as", "labels", "--from", 0)
    assert tab.text(".legend .entries") == "012"
    swatches = "all => all.map(it => it.style.background.match(/\\d+/g).map(Number))"
    colors = tab.page.eval_on_selector_all(".entries i", swatches)
    before, after = tab.picture("l", "b"), tab.picture("b")
    assert sum(where(before, color).sum() for color in colors) > 0.9 * covered(before)
    assert all(where(before, color).sum() > 1000 for color in colors)
    assert tab.text(".second .ends span") == "0"
    # The ends of viridis.
    assert where(after, (253, 231, 37)).any() and where(after, (70, 10, 93)).any()


def test_a_point_cloud_is_drawn_and_marked(tab, look, torus, tmp_path):
    torus.faces = torus.faces[:0]
    values = (np.arange(len(torus.points)) == 500).astype(np.uint8)
    look("filter", torus.save(tmp_path / "in.ply", values), "--attribute", "value", "--open", 1)
    picture = tab.picture()
    assert covered(picture) > 10_000 and where(picture, MARK).any()


def test_names_stay_text_in_a_page_and_in_a_notebook(tab, torus, tmp_path):
    name = "</script><!--<script>\"'&lt;{{script}}<h2>x"
    folder = tmp_path / "<" / "script><h2>'\"<!--"
    folder.mkdir(parents=True)
    source = torus.save(folder / "<h2>&amp;.ply", torus.points[:, 0].astype(np.float32))
    source.write_text(source.read_text().replace("float value", f"float {name}"))
    page = tmp_path / "look.html"
    morphomesh.filter_file(source, tmp_path / "out.ply", "open 1", attribute=name, preview=page)
    tab.open(page)
    assert tab.page.title() == source.name and name in tab.text("#report")
    assert tab.text("#command").startswith(f"morphomesh.filter_file({json.dumps(str(source))}, ")
    assert name in tab.text(".legend") and not tab.frame.query_selector("h2")

    shown = morphomesh.open(source).filter("open 1", attribute=name)._repr_html_()
    (tmp_path / "notebook.html").write_text(shown, encoding="utf-8")
    tab.open(tmp_path / "notebook.html")
    assert tab.frame != tab.page.main_frame and tab.text("#names") == "BeforeAfter"
    assert name in tab.text(".legend") and 'steps="open 1"' in tab.text("#command")
    # A sandboxed frame may start before `KEEP_PIXELS` reaches it, so this looks at the screen.
    screen = np.asarray(Image.open(io.BytesIO(tab.page.screenshot()))).astype(int)
    assert (screen[..., 1] > screen[..., 2] + 30).sum() > 3000, "no green of the ramp shows"
    assert not any(frame.query_selector("h2") for frame in tab.page.frames)


def test_without_webgl_it_says_so_and_gives_the_warnings(tab, tmp_path):
    name = "</script><h2><!--"
    (tmp_path / "in.mtl").write_text(f"newmtl {name}\nmap_Kd {name}.png\n")
    lines = ["mtllib in.mtl", "v 0 0 0", "v 1 0 0", "v 0 1 0", "vt 0 0", f"usemtl {name}"]
    (tmp_path / "in.obj").write_text("\n".join([*lines, "f 1/1 2/1 3/1"]))
    page = tmp_path / "look.html"
    page.write_text(morphomesh.open(tmp_path / "in.obj").to_html(), encoding="utf-8")
    tab.open(page, "failed", "#without-webgl")
    assert "needs WebGL 2" in tab.text("#message") and name in tab.text("#report")
    assert not tab.frame.query_selector("h2")
    assert "default-src 'none'" in tab.frame.get_attribute("meta[http-equiv]", "content")
