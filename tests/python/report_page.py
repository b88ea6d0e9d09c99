"""Reads a report's files back, as strict XML and in a browser."""

import contextlib
import re
from xml.etree import ElementTree

SVG = "{http://www.w3.org/2000/svg}"

# Texts that leave their plot, or run into another or into a marker, as the browser really lays them out.
LAYOUT_FAULTS = """() => [...document.querySelectorAll('svg')].flatMap(svg => {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll('text')].map(text => [text.textContent, text.getBoundingClientRect()]);
    const outside = box => box.left < frame.left || box.right > frame.right || box.top < frame.top
        || box.bottom > frame.bottom;
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0.5
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1.5;
    const markers = [...svg.querySelectorAll('.marker, .front')].map(marker => marker.getBoundingClientRect());
    return texts.flatMap(([text, box], index) => [
        ...(markers.some(marker => overlap(box, marker)) ? [`${text} covers a marker`] : []),
        ...(outside(box) ? [`${text} is cut off`] : []),
        ...texts.slice(0, index).filter(([, other]) => overlap(box, other)).map(([other]) => `${text} hits ${other}`),
    ]);
})"""


def plot_names(folder):
    return {path.stem for path in (folder / "plots").glob("*.svg")}


def table_rows(folder, name):
    """Those of the first table of that class."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    heads, *rows = ElementTree.fromstring(
        re.search(rf'<table class="[^"]*{name}">.*?</table>', page, re.DOTALL)[0]
    ).iter("tr")
    return [{head.text: cell.text for head, cell in zip(heads, row, strict=True)} for row in rows]


class Plot:
    def __init__(self, folder, name):
        self.root = ElementTree.parse(folder / "plots" / f"{name}.svg").getroot()
        self.text = " ".join(element.text or "" for element in self.root.iter(f"{SVG}text"))
        self.legend = list(groups(self.root, "legend"))
        self.panels = {title: groups(panel, "trace") for title, panel in groups(self.root, "panel").items()}

    def count(self, name):
        return len(of_class(self.root, name))


def of_class(element, name):
    return element.findall(f".//*[@class='{name}']")


def groups(element, name):
    return {group.findtext(f"{SVG}title"): group for group in of_class(element, name)}


def tooltips(trace):
    """The mean of each marker, with its margin if it has one."""
    texts = [marker.findtext(f"{SVG}title").rsplit(": ", 1)[1] for marker in of_class(trace, "marker")]
    return [[float(number) for number in text.split(" ± ")] for text in texts]


def line_positions(trace):
    return [tuple(map(float, pair.split(","))) for pair in trace.find(f"{SVG}polyline").get("points").split()]


def read_off(plot, panel_title, trace):
    """The heights of a trace's line, in the units of the labels on a linear y axis."""
    panel = groups(plot.root, "panel")[panel_title]
    labels = [float(text.text) for text in plot.root.iter(f"{SVG}text") if text.get("text-anchor") == "end"]
    grid = [float(y) for y in re.findall(r"M[\d.]+,([\d.]+)", of_class(panel, "grid")[0].get("d"))]
    per_pixel = (labels[len(grid) - 1] - labels[0]) / (grid[-1] - grid[0])
    return [labels[0] + (y - grid[0]) * per_pixel for _, y in line_positions(trace)], abs(per_pixel)


@contextlib.contextmanager
def opened(chromium, path, fits=True):
    """The file in an offline browser. It must load nothing else, log nothing and lay its text out cleanly.

    If it `fits`, no table may hide a column.
    """
    # The page's own policy is set aside, so that it cannot hide markup that got through.
    with chromium.new_context(offline=True, bypass_csp=True, viewport={"width": 1100, "height": 900}) as context:
        page, happenings = context.new_page(), []
        page.on("request", lambda request: happenings.append(request.url))
        for event in ["console", "pageerror", "dialog"]:
            page.on(event, lambda happening: happenings.append(happening))
        page.goto(path.as_uri())
        assert page.evaluate(LAYOUT_FAULTS) == []
        assert (
            page.evaluate("[...document.querySelectorAll('.scroll')].every(it => it.scrollWidth <= it.clientWidth)")
            or not fits
        )
        yield page
        assert happenings == [page.url.split("#")[0]]
