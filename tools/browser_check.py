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
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import parse_qs, unquote, urlsplit

from browsing import (
    LOOPBACK,
    PATIENCE,
    SCREENS,
    SCREENSHOTS,
    TOO_WIDE,
    chromium,
    confined_page,
    report,
    run_all_cells,
    site_server,
    slider_faults,
)
from build_lite import LITE, PYODIDE_ADDRESS
from build_site import NOTEBOOKS, SITE
from page_check import check_without_pyodide
from playwright.sync_api import Browser, Error, Page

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
# Labels are 15 pixels high in a figure's file, and can hardly be read below 8.
SHRUNK = """() => [...document.querySelectorAll(".cell_output img")]
    .filter(e => e.offsetParent && e.width < 0.53 * e.naturalWidth).map(e => e.src)"""
# On a laptop: the page's contents are in view, and code can be read whole and copied.
HARD_TO_READ = """() => {
    const shown = selector => [...document.querySelectorAll(selector)].filter(e => e.offsetParent);
    const code = shown(".cell_input pre");
    return Object.entries({
        "its contents are hidden": shown(".toc-tree").some(
            e => e.getBoundingClientRect().right > innerWidth),
        "its code is too small": code.some(e => parseFloat(getComputedStyle(e).fontSize) < 13),
        "its code is cut off": code.some(e => e.scrollWidth > e.clientWidth),
        "its code has no copy button": code.some(e => !e.parentNode.querySelector(".copybtn")),
    }).filter(([, isSo]) => isSo).map(([fault]) => fault);
}"""
LAB_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},  # keep every cell in the page
}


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


def layout_faults(page: Page, name: str) -> Iterator[str]:
    for screen, size in SCREENS.items():
        page.set_viewport_size(size)
        if page.evaluate(TOO_WIDE):
            yield f"{name}: wider than a {screen}'s screen"
        if screen == "desktop":
            yield from (f"{name}: {fault}" for fault in page.evaluate(HARD_TO_READ))
        yield from (f"{name}: too small on a {screen}: {src}" for src in page.evaluate(SHRUNK))
        for theme in ("light", "dark") if Path(name).stem in ("index", "kumari") else ():
            page.emulate_media(color_scheme=theme)
            path = SCREENSHOTS / f"{Path(name).stem}-{screen}-{theme}.png"
            page.screenshot(path=path, animations="disabled")


def leads_somewhere(link: str, origin: str, anchors: dict[str, list[str]]) -> bool:
    if not link.startswith(origin):  # it has climbed out of the site's folder
        return False
    address = urlsplit(link.removeprefix(origin))
    file, anchor = unquote(address.path), unquote(address.fragment)
    opened_in_app = parse_qs(address.query).get("path", [])
    files = [SITE / file, *(SITE / LITE / "files" / name for name in opened_in_app)]
    return all(path.is_file() for path in files) and anchor in ["", *anchors.get(file, [])]


def check_site(browser: Browser, origin: str) -> list[str]:
    faults: list[str] = []
    page = confined_page(browser, origin, faults)
    page.context.route(f"{PYODIDE_ADDRESS}*", lambda route: route.abort())  # for "Check your table"
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error.message}"))
    page.on("response", lambda r: r.status >= 400 and faults.append(f"missing: {r.url}"))
    names = [path.relative_to(SITE).as_posix() for path in sorted(SITE.rglob("*.html"))]
    # The app needs Pyodide, so it is left to lite_check.py.
    names = [name for name in names if not name.startswith(f"{LITE}/")]
    links, anchors = {}, {}
    for name in names:
        page.goto(origin + name)
        page.evaluate(TYPESET)
        faults += [f"{name}: {fault}" for fault in page.evaluate(FAULTS)]
        faults += layout_faults(page, name)
        links[name] = page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")
        anchors[name] = page.eval_on_selector_all("[id]", "all => all.map(e => e.id)")
        runs_in_app = page.get_by_role("link", name="Run in your browser").count()
        if name.startswith("notebooks/") and not runs_in_app:
            faults.append(f"{name}: no link runs it in the browser")
    for name, targets in links.items():
        for link in sorted({link for link in targets if urlsplit(link).hostname == LOOPBACK}):
            if not leads_somewhere(link, origin, anchors):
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
    lesson, token = min((NOTEBOOKS / "lessons").glob("*.ipynb")), secrets.token_hex()
    with TemporaryDirectory() as folder, lab_server(Path(folder), token) as origin:
        shutil.copy(lesson, folder)
        page = confined_page(browser, origin, faults)
        try:
            page.goto(f"{origin}lab/tree/{lesson.name}?token={token}")
            run_all_cells(page)
            faults += [f"{lesson.name}: {fault}" for fault in slider_faults(page)]
        except Error as error:
            faults.append(f"{lesson.name}: did not run: {error.message[:300]}")
        page.screenshot(path=SCREENSHOTS / "jupyterlab.png")
        page.context.close()
    print(f"Ran {lesson.name} in JupyterLab, to move its slider.")
    return faults


def main() -> int:
    with site_server() as origin, chromium() as browser:
        faults = check_site(browser, origin) + check_without_pyodide(browser, origin)
        return report(faults + check_slider(browser))


if __name__ == "__main__":
    sys.exit(main())
