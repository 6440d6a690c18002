"""Check the built site, and a lesson's slider in JupyterLab, in the Chromium on PATH.

Both are served on loopback. A request to anywhere else is blocked, and counts as a fault.
Screenshots are left in build/screenshots.
"""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread
from urllib.parse import unquote, urldefrag

from playwright.sync_api import Browser, Error, Page, Route, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
SITE, SCREENSHOTS = ROOT / "build" / "site", ROOT / "build" / "screenshots"
LOOPBACK = "127.0.0.1"
PATIENCE = 180  # seconds; every wait is for a condition, so only a failure takes this long
SCREENS = {"desktop": {"width": 1280, "height": 900}, "phone": {"width": 375, "height": 800}}

TYPESET = """async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
}"""
FAULTS = r"""() => {
    const all = selector => [...document.querySelectorAll(selector)];
    const prose = document.querySelector("article").cloneNode(true);
    prose.querySelectorAll("pre, code, script, style, mjx-container").forEach(e => e.remove());
    const tex = prose.textContent.match(/.{0,30}(\\[a-zA-Z(\[]|\$|[_^]\{).{0,30}/g) ?? [];
    const badTex = all("mjx-merror, mjx-mtext[style*='red']");
    return [
        ...tex.map(text => `raw TeX: ${text}`),
        ...badTex.map(e => `bad TeX: ${e.closest("mjx-container").textContent}`),
        ...all("img").filter(e => !e.naturalWidth).map(e => `broken image: ${e.src}`),
        ...all("img").filter(e => /^\s*$|\.(png|svg)$/.test(e.alt)).map(e => `no alt: ${e.src}`),
    ];
}"""
TOO_WIDE = "() => document.documentElement.scrollWidth > document.documentElement.clientWidth"
LAB_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},  # keep every cell in the page
}
RUN_ALL = """async () => {
    const panel = window.jupyterapp.shell.currentWidget;
    await panel.context.ready;
    await panel.sessionContext.ready;
    await panel.sessionContext.session.kernel.info;
    await window.jupyterapp.commands.execute("notebook:clear-all-cell-outputs");
    window.jupyterapp.commands.execute("notebook:run-all-cells").then(() => window.ran = true);
}"""


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        """The browser reports what is missing."""


@contextmanager
def site_server() -> Iterator[str]:
    with ThreadingHTTPServer((LOOPBACK, 0), partial(QuietHandler, directory=SITE)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{LOOPBACK}:{server.server_port}/"
        finally:
            server.shutdown()


@contextmanager
def lab_server(folder: Path, token: str) -> Iterator[str]:
    """JupyterLab in `folder`, which also stands in for the user's own settings."""
    for name, settings in LAB_SETTINGS.items():
        path = folder / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    environment = os.environ | {
        "JUPYTER_TOKEN": token,
        "JUPYTER_CONFIG_DIR": str(folder / "config"),
        "JUPYTER_DATA_DIR": str(folder / "data"),
        "JUPYTER_RUNTIME_DIR": str(folder / "runtime"),
        "JUPYTERLAB_SETTINGS_DIR": str(folder / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(folder / "workspaces"),
    }
    options = [
        "--no-browser",
        "--allow-root",  # as in a CI container
        f"--ip={LOOPBACK}",
        "--port=0",
        "--expose-app-in-browser",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",  # the default one calls PyPI
    ]
    command, log = [sys.executable, "-m", "jupyterlab", *options], folder / "lab.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while "is running at" not in log.read_text():
            if server.poll() is not None or time.monotonic() > deadline:
                raise SystemExit(f"JupyterLab did not start:\n{log.read_text()}")
            time.sleep(0.2)
        (details,) = (folder / "runtime").glob("jpserver-*.json")
        yield f"http://{LOOPBACK}:{json.loads(details.read_text())['port']}/"
    finally:
        server.terminate()  # it shuts its kernels down first
        server.wait(PATIENCE)


def confined_page(browser: Browser, origin: str, faults: list[str]) -> Page:
    def block(route: Route) -> None:
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    context = browser.new_context(viewport=SCREENS["desktop"], service_workers="block")
    context.set_default_timeout(PATIENCE * 1000)
    context.route(lambda url: not url.startswith(origin), block)
    return context.new_page()


def layout_faults(page: Page, name: str) -> Iterator[str]:
    for screen, size in SCREENS.items():
        page.set_viewport_size(size)
        if page.evaluate(TOO_WIDE):
            yield f"{name}: wider than a {screen}'s screen"
        for theme in ("light", "dark") if Path(name).stem in ("index", "kumari") else ():
            page.emulate_media(color_scheme=theme)
            path = SCREENSHOTS / f"{Path(name).stem}-{screen}-{theme}.png"
            page.screenshot(path=path, animations="disabled")


def check_site(browser: Browser, origin: str) -> list[str]:
    faults: list[str] = []
    page = confined_page(browser, origin, faults)
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error.message}"))
    page.on("response", lambda r: r.status >= 400 and faults.append(f"missing: {r.url}"))
    names = [path.relative_to(SITE).as_posix() for path in sorted(SITE.rglob("*.html"))]
    links, anchors = {}, {}
    for name in names:
        page.goto(origin + name)
        page.evaluate(TYPESET)
        faults += [f"{name}: {fault}" for fault in page.evaluate(FAULTS)]
        faults += layout_faults(page, name)
        links[name] = page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")
        anchors[name] = page.eval_on_selector_all("[id]", "all => all.map(e => e.id)")
    for name, targets in links.items():
        for link in sorted({link for link in targets if link.startswith(origin)}):
            file, anchor = map(unquote, urldefrag(link.removeprefix(origin)))
            if not (SITE / file).is_file() or anchor not in ["", *anchors.get(file, [])]:
                faults.append(f"{name}: broken link: {link.removeprefix(origin)}")
    page.goto(f"{origin}search.html?q=Adomian")
    page.get_by_text("Search finished").or_(page.get_by_text("did not match")).wait_for()
    if not page.locator("#search-results a[href*='harko-mak']").count():
        faults.append("A search for Adomian does not find Harko and Mak's paper.")
    page.context.close()
    print(f"Opened {len(names)} pages, and searched them.")
    return faults


def check_slider(browser: Browser) -> list[str]:
    faults: list[str] = []
    lesson, token = min((ROOT / "notebooks" / "lessons").glob("*.ipynb")), secrets.token_hex()
    with TemporaryDirectory() as folder, lab_server(Path(folder), token) as origin:
        shutil.copy(lesson, folder)
        page = confined_page(browser, origin, faults)
        try:
            page.goto(f"{origin}lab/tree/{lesson.name}?token={token}")
            page.wait_for_function("() => window.jupyterapp?.shell.currentWidget?.sessionContext")
            page.evaluate("() => window.jupyterapp.restored.then(() => {})")
            page.evaluate(RUN_ALL)
            page.wait_for_function("() => window.ran")
            cell = page.locator(".jp-CodeCell", has=page.get_by_role("slider")).first
            plot = cell.locator(".jupyter-widgets img, img.jupyter-widgets").first
            before = plot.screenshot()
            source = plot.get_attribute("src")
            cell.get_by_role("slider").first.press("ArrowRight")
            plot.and_(page.locator(f"img:not([src='{source}'])")).wait_for()
            plot.evaluate("image => image.decode()")
            if plot.screenshot() == before:
                faults.append(f"{lesson.name}: the slider leaves its plot as it was")
        except Error as error:
            faults.append(f"{lesson.name}: no slider redrew its plot: {error.message[:300]}")
        page.screenshot(path=SCREENSHOTS / "jupyterlab.png")
        page.context.close()
    print(f"Ran {lesson.name} in JupyterLab, to move its slider.")
    return faults


def main() -> int:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        raise SystemExit("There is no chromium on PATH. On Debian: apt-get install chromium")
    if not (SITE / "index.html").exists():
        raise SystemExit("There is no site to check. Run make site first.")
    # Chromium's own background requests pass no page, so they are stopped here.
    offline = ["--no-proxy-server", f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {LOOPBACK}"]
    with sync_playwright() as playwright, site_server() as origin:
        browser = playwright.chromium.launch(executable_path=chromium, args=offline)
        faults = check_site(browser, origin) + check_slider(browser)
        browser.close()
    print(*dict.fromkeys(faults) or ["No faults."], sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
