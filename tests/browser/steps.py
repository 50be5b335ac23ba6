"""What a planner does on the pages."""

from pathlib import Path

TOKEN = "the-pages-token"
MARKUP = "</script><img src=x onerror=alert(1)>"
_INSET = 10


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def tile(page, title):
    return page.get_by_role("group", name=title, exact=True)


def upload(page, files):
    """`files` has a text or bytes for each name."""
    with page.expect_file_chooser() as chooser:
        button(page, "Choose files").click()
    contents = {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}
    parts = [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in contents.items()]
    chooser.value.set_files(parts)


def drop(page, *paths):
    """Files that lie on disk, as the system hands them to the browser."""
    session, data = page.context.new_cdp_session(page), {"items": [], "files": list(map(str, paths))}
    for step in ("dragEnter", "dragOver", "drop"):
        session.send(
            "Input.dispatchDragEvent", {"type": step, "x": 9, "y": 300, "data": data | {"dragOperationsMask": 1}}
        )


def choose(page, label, name, text):
    data = text.encode() if isinstance(text, str) else text
    page.get_by_label(label).set_input_files({"name": name, "mimeType": "text/csv", "buffer": data})


def row(within, text):
    return within.get_by_role("row").filter(has_text=text)


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def download(page, label):
    """The file's name and content."""
    with page.expect_download() as saved:
        button(page, label).click()
    return saved.value.suggested_filename, Path(saved.value.path()).read_bytes()


def spot(page, machine, share):
    """The point of the canvas that lies on a machine's lane, at a share of the time in sight."""
    lane = page.locator(".names").get_by_text(machine, exact=True).bounding_box()
    canvas = page.locator("canvas").bounding_box()
    return {"x": _INSET + share * (canvas["width"] - 2 * _INSET), "y": lane["y"] + lane["height"] / 2 - canvas["y"]}


def colour(page, machine, share):
    """Of a bar, above its label, once the next frame is drawn."""
    read = """async (canvas, {x, y}) => {
        await new Promise(requestAnimationFrame);
        return [...canvas.getContext("2d").getImageData(x, y - 11, 1, 1).data.slice(0, 3)];
    }"""
    return "#" + bytes(page.locator("canvas").evaluate(read, spot(page, machine, share))).hex()


def touch(page, *fingers):
    """Each finger is a list of points on the canvas, through which it goes."""
    session, canvas = page.context.new_cdp_session(page), page.locator("canvas")
    session.send("Emulation.setTouchEmulationEnabled", {"enabled": True, "maxTouchPoints": 2})
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    for step, points in enumerate(zip(*fingers, strict=True)):
        placed = [{"x": box["x"] + each["x"], "y": box["y"] + each["y"], "id": at} for at, each in enumerate(points)]
        session.send("Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": placed})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
