"""Use the page "Check your table" as a reader would.

lite_check.py does so with Pyodide. Where there is none, as in CI, this Python answers in its place.
"""

import json
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

import openpyxl
from browsing import PATIENCE, SCREENS, SCREENSHOTS, TOO_WIDE, confined_page
from build_lite import PYODIDE_ADDRESS
from check_page import bridge
from playwright.sync_api import Browser, Error, Locator, Page, Route, expect

import episol

# The sample table as a PDF may give it: a cell to a line, column by column, with a column that we
# do not want, and with markup in a heading. Its fourth RK4 value is a misprint.
MARKUP = "<img src=x onerror=alert(1)>"
PASTED = f"""Table 2
t
0.2
0.4
0.6
0.8
1.0
S DTM
19.3984257
18.7946156
18.1899619
17.5858874
16.9838454
S RK4 {MARKUP}
19.3984256
18.7946123
18.1899368
17.5858712
16.9835201
CPU
3
3
4
4
5
"""
STAND_IN = """onmessage = async ({ data }) => {
    const answer = () => fetch("answer", { method: "POST", body: data.request });
    postMessage(data.settings ? { result: "ready" } : await (await answer()).json());
};"""
expect.set_options(timeout=PATIENCE * 1000)


def button(page: Page, name: str) -> Locator:
    return page.get_by_role("button", name=name, exact=True)


def first_verdict(page: Page, origin: str) -> None:
    page.goto(f"{origin}check.html")
    button(page, "Example: a right table").click()
    button(page, "Check the table").click()
    page.get_by_text("Every printed value is reproduced").wait_for()


def journey(page: Page, origin: str) -> list[str]:
    """From the front page to the downloads. It returns the faults, and closes the page."""
    faults: list[str] = []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("dialog", lambda dialog: faults.append("pasted text ran as a script"))
    try:
        page.goto(origin)
        page.locator(".ways-in").get_by_role("link", name="Check your table").click()
        for step in fill_in, see_the_verdict, download, stop_and_go_on, use_a_workbook:
            step(page)
    except (Error, AssertionError) as error:
        faults.append(str(error)[:600])
        page.screenshot(path=SCREENSHOTS / "check-failed.png", full_page=True)
    page.context.close()
    print('Took a table through "Check your table".')
    return [f"check.html: {fault}" for fault in faults]


def fill_in(page: Page) -> None:
    page.locator("#text").fill(PASTED.replace("18.1899619", "18.1899616"))
    page.locator("#model").select_option("SIR")
    page.get_by_label("beta", exact=True).fill("0.01")
    page.get_by_label("gamma", exact=True).fill("2 %")
    for state, start in {"S": "20", "I": "15", "R": "10"}.items():
        page.get_by_label(f"{state} at the start").fill(start)
    # By keyboard: down the grid to the cell that was copied wrongly.
    page.get_by_label("Row 2, column 1", exact=True).focus()
    for key in (
        "End",
        "ArrowRight",
        "ArrowDown",
        "ArrowDown",
        "ArrowDown",
        "End",
        "Backspace",
        "9",
    ):
        page.keyboard.press(key)
    button(page, "Delete column 4").click()
    expect(page.locator("fieldset.column")).to_have_count(2)
    button(page, "Check the table").click()
    for field, text in {
        "parameters-gamma": "number",
        "column-1": "order",
        "column-2": "step",
    }.items():
        expect(page.locator(f"#fault-{field}")).to_contain_text(text)
    page.get_by_label("gamma", exact=True).fill("0.02")
    page.locator("fieldset.column [name=order]").first.fill("4")
    page.locator("fieldset.column [name=step]").last.fill("0.2")
    page.get_by_label("Row 3, column 2", exact=True).fill("a slip of the hand")
    button(page, "Undo").click()  # which must keep all that came before
    page.reload()


def see_the_verdict(page: Page) -> None:
    button(page, "Check the table").click()
    expect(page.locator(".conclusion")).to_contain_text("1 of 10 printed values differs")
    expect(page.locator(".guesses")).to_contain_text(f"S RK4 {MARKUP}: Holds S; Method Runge")
    expect(page.locator("#verdict td span b").first).to_have_text("8712")
    expect(page.locator("#verdict img")).to_have_count(1)
    expect(page.locator("#typeset mjx-container")).to_have_count(1)
    for screen, size in SCREENS.items():
        page.set_viewport_size(size)
        assert not page.evaluate(TOO_WIDE), f"it is wider than a {screen}'s screen"
        for theme in ("light", "dark"):
            page.emulate_media(color_scheme=theme)
            path = SCREENSHOTS / f"check-{screen}-{theme}.png"
            page.screenshot(path=path, full_page=True, animations="disabled")


def download(page: Page) -> None:
    """The folder must give the same report here, and its notebook must hold that."""
    with page.expect_download() as report:
        button(page, "Download the report").click()
    with page.expect_download() as folder:
        button(page, "Download the study's folder").click()
    with TemporaryDirectory() as name:
        ZipFile(folder.value.path()).extractall(name)
        here = episol.check(Path(name, bridge.FOLDER))
        notebook = json.loads(Path(name, bridge.FOLDER, "study.ipynb").read_text("utf-8"))
    assert notebook["cells"][-1]["outputs"][0]["data"]["text/plain"] == repr(here)
    assert here.conclusion.splitlines()[0] in Path(report.value.path()).read_text("utf-8")


def stop_and_go_on(page: Page) -> None:
    button(page, "Example: Kumari's Table 1").click()
    # In one turn of the page's loop, so that no machine is fast enough to finish first.
    page.evaluate("() => ['run', 'stop'].forEach(id => document.getElementById(id).click())")
    expect(page.locator("#fault-verdict")).to_contain_text("stopped")
    button(page, "Check the table").click()
    expect(page.locator("#verdict")).to_contain_text("Likely cause")


def use_a_workbook(page: Page) -> None:
    book, content = openpyxl.Workbook(), BytesIO()
    for row in ["t", "DTM"], [0.2, 99.6], [0.4, 99.2]:
        book.active.append(row)
    book.save(content)
    file = {"name": "table.xlsx", "mimeType": "", "buffer": content.getvalue()}
    page.locator("#file").set_input_files(file)
    expect(page.get_by_label("Row 3, column 2", exact=True)).to_have_value("99.2")
    page.locator("#file").set_input_files(file | {"buffer": b"%PDF-1.7"})
    expect(page.locator("#fault-table")).to_contain_text("This is a PDF")


def check_without_pyodide(browser: Browser, origin: str) -> list[str]:
    def answer(route: Route) -> None:
        route.fulfill(body=bridge.answer(route.request.post_data, lambda _: None))

    faults: list[str] = []
    page = confined_page(browser, origin, faults)
    page.context.route(f"{PYODIDE_ADDRESS}*", lambda route: route.abort())
    page.goto(f"{origin}check.html")
    page.locator("#model").select_option("SEIR")
    page.get_by_label("sigma", exact=True).fill("0.2")
    page.get_by_text("Python could not be loaded").wait_for()
    page.context.close()
    page = confined_page(browser, origin, faults)
    script = {"body": STAND_IN, "content_type": "text/javascript"}
    page.context.route(f"{origin}check/worker.js", lambda route: route.fulfill(**script))
    page.context.route(f"{origin}check/answer", answer)
    return faults + journey(page, origin)
