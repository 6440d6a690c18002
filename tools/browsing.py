"""What the checks in a browser share: the site on loopback, and a Chromium kept to it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

from build_site import SITE
from playwright.sync_api import Browser, Error, Page, Route, sync_playwright

SCREENSHOTS = SITE.parent / "screenshots"
LOOPBACK = "127.0.0.1"
SUB_PATH = "/some/project/"  # as on GitHub Pages, the site is not at the top of its server
PATIENCE = 180  # seconds; every wait is for a condition, so only a failure takes this long
SCREENS = {"desktop": {"width": 1280, "height": 900}, "phone": {"width": 375, "height": 800}}

HAS_KERNEL = "() => window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
TOO_WIDE = "() => document.documentElement.scrollWidth > document.documentElement.clientWidth"
RUN_ALL = """() => {
    const app = window.jupyterapp;
    window.ran = false;
    app.restored
        .then(() => app.shell.currentWidget.sessionContext.session.kernel.info)
        .then(() => app.commands.execute("notebook:clear-all-cell-outputs"))
        .then(() => app.commands.execute("notebook:run-all-cells"))
        .finally(() => window.ran = true);
}"""


class SiteHandler(SimpleHTTPRequestHandler):
    def translate_path(self, path: str) -> str:
        if not path.startswith(SUB_PATH):
            return ""  # no such file
        return super().translate_path(path.removeprefix(SUB_PATH))

    def log_message(self, *_: object) -> None:
        """The browser reports what is missing."""


@contextmanager
def site_server() -> Iterator[str]:
    if not (SITE / "index.html").exists():
        raise SystemExit("There is no site to check. Run make site first.")
    with ThreadingHTTPServer((LOOPBACK, 0), partial(SiteHandler, directory=SITE)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{LOOPBACK}:{server.server_port}{SUB_PATH}"
        finally:
            server.shutdown()


@contextmanager
def chromium() -> Iterator[Browser]:
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        raise SystemExit("There is no chromium on PATH. On Debian: apt-get install chromium")
    # Chromium's own background requests pass no page, so they are stopped here.
    offline = ["--no-proxy-server", f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {LOOPBACK}"]
    with sync_playwright() as playwright:
        # A reader's scroll bars take room, so the checks have them too.
        browser = playwright.chromium.launch(
            executable_path=program, args=offline, ignore_default_args=["--hide-scrollbars"]
        )
        yield browser
        browser.close()


def confined_page(
    browser: Browser, origin: str, faults: list[str], service_workers: str = "block"
) -> Page:
    """A page with empty storage, whose requests beyond `origin` are blocked and noted as faults."""

    def block(route: Route) -> None:
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    context = browser.new_context(viewport=SCREENS["desktop"], service_workers=service_workers)
    context.set_default_timeout(PATIENCE * 1000)
    context.route(lambda url: not url.startswith(origin), block)
    return context.new_page()


def run_all_cells(page: Page, seconds: int = PATIENCE) -> None:
    page.wait_for_function(HAS_KERNEL)
    page.evaluate(RUN_ALL)
    page.wait_for_function("() => window.ran", timeout=seconds * 1000, polling=200)


def slider_faults(page: Page) -> Iterator[str]:
    """Move the notebook's first slider, and expect another picture."""
    cell = page.locator(".jp-CodeCell", has=page.get_by_role("slider")).first
    plot = cell.locator(".jupyter-widgets img, img.jupyter-widgets").first
    try:
        before, source = plot.screenshot(), plot.get_attribute("src")
        # By mouse, since Jupyter Notebook takes the arrow keys for itself.
        handle, track = cell.get_by_role("slider").first, cell.locator(".noUi-target").first
        box = track.bounding_box()
        on_the_left = handle.bounding_box()["x"] < box["x"] + box["width"] / 2
        share = 0.8 if on_the_left else 0.2
        track.click(position={"x": share * box["width"], "y": box["height"] / 2})
        plot.and_(page.locator(f"img:not([src='{source}'])")).wait_for()
        plot.evaluate("image => image.decode()")
        if plot.screenshot() == before:
            yield "the slider leaves its plot as it was"
    except Error as error:
        yield f"no slider redrew its plot: {error.message[:300]}"


def report(faults: list[str]) -> int:
    """Print each fault once, and return the exit status."""
    print(*dict.fromkeys(faults) or ["No faults."], sep="\n")
    return 1 if faults else 0
