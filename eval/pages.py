#!/usr/bin/env python3
"""Uses report.html and the pages of `parse` in headless Chromium, as a reader would.

With --models, measures the reports that eval/treebanks.py made, and saves screenshots beside them.
With --latex, also compiles a sample of `parse --to latex`.
"""

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

from harness import PROJECT, installed, lfgrow, print_table, run

# As markup this would run a script, and as LaTeX it would not compile.
HOSTILE = "</script></text><img/src=x/onerror=document.title='run'>&amp;\\end{forest}$%#[\"]"
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
TEX = "xetex latex-extra pictures publishers".split()


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"failed: {what}")


@contextmanager
def opened(browser: Browser, file: Path) -> Iterator[Page]:
    """The page must have no errors, and load nothing but itself."""
    page = browser.new_page(viewport={"width": 1280, "height": 1200})
    faults: list[str] = []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("request", lambda request: faults.append(request.url))
    page.goto(file.as_uri())
    yield page
    require(
        faults == [file.as_uri()] and page.title() != "run", f"{file} did more than show itself: {faults}"
    )
    page.close()


def lit_text(figure: Locator, label: str) -> list[str]:
    """Points at the first node with a label, and returns the matrix's text in the areas that light up."""
    figure.locator(".tree text").get_by_text(label, exact=True).first.hover()
    inside = """svg => [...svg.querySelectorAll("rect.lit")]
        .flatMap(area => [...svg.querySelectorAll(":scope > text")]
        .filter(text => area.isPointInFill(new DOMPoint(text.getAttribute("x"), text.getAttribute("y"))))
        .map(text => text.textContent))"""
    texts: list[str] = figure.evaluate(inside)
    return texts


def open_rule(page: Page, search: str) -> Locator:
    page.fill("#search", search)
    rule = page.locator(".rule:visible").first
    rule.locator("summary").click()
    rule.locator("svg").first.wait_for()
    return rule


def check_report(browser: Browser, folder: Path) -> None:
    pairs = (PROJECT / "corpora/english.jsonl").read_text(encoding="utf-8")
    word = json.dumps(HOSTILE.replace("\\", "\\\\"))[1:-1]
    treebank = folder / "pairs.jsonl"
    treebank.write_text(pairs.replace(" .)", f" {word})"), encoding="utf-8")
    lfgrow("learn", treebank, "--dev", treebank, "--out", folder / "model")
    with opened(browser, folder / "model/report.html") as page:
        expect(page.locator("#language")).to_contain_text("SVO 100%")
        expect(page.locator("#scores")).to_contain_text("eisner")
        expect(page.locator("svg.plot")).to_have_count(2)
        page.fill("#search", "no-such-rule")
        expect(page.locator(".rule:visible")).to_have_count(0)
        rule = open_rule(page, '"s --> np" subj')
        expect(page.locator(".rule:visible")).to_have_count(1)
        for part in ["Constraints", "strict rules", HOSTILE]:
            expect(rule.locator("> div")).to_contain_text(part)
        figure = rule.locator("svg").first
        require(
            lit_text(figure, "he") == ["PRED", "'he'", "CASE", "nom", "NUM", "sg"], "the subject lights up"
        )
        require("TENSE" in lit_text(figure, "VP"), "the clause lights up")


def check_parses(browser: Browser, folder: Path, latex: bool) -> None:
    text, page_file, tex = (folder / name for name in ["text.txt", "parses.html", "parses.tex"])
    text.write_text(f"the students want to sleep {HOSTILE}\n太郎 sleeps {HOSTILE}\n", encoding="utf-8")
    page_file.write_text(lfgrow("parse", folder / "model", text, "--to", "html").output, encoding="utf-8")
    with opened(browser, page_file) as page:
        expect(page.locator("figcaption").first).to_contain_text(HOSTILE)
        # The subject is shared, so its tag in the complement lights up too.
        shared = lit_text(page.locator("svg").first, "NP")
        require(shared.count("1") == 2 and "'student'" in shared and "TENSE" not in shared, f"{shared}")
    picture = ElementTree.fromstring(lfgrow("parse", folder / "model", text, "--to", "svg").output)
    require(HOSTILE in [element.text for element in picture.iter()], "the word is text in the picture")
    if latex:
        tex.write_text(lfgrow("parse", folder / "model", text, "--to", "latex").output, encoding="utf-8")
        packages = [*(f"texlive-{name}" for name in TEX), "lmodern", "fonts-noto-cjk"]
        log = run(
            installed("xelatex", *packages), "-halt-on-error", f"-output-directory={folder}", tex
        ).output
        require("(2 pages)" in log and "Missing character" not in log, log)


def measure(browser: Browser, report: Path) -> list[object]:
    start = time.perf_counter()
    with opened(browser, report) as page:
        loaded = time.perf_counter() - start
        page.screenshot(path=report.with_name("top.png"))
        start = time.perf_counter()
        rule = open_rule(page, "SUBJ CASE")
        found = time.perf_counter() - start
        rule.locator(".own").first.hover()
        page.screenshot(path=report.with_name("rule.png"))
    return [report.parent.parent.name, report.stat().st_size / 1e6, loaded, found]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=Path, help="the work folder of eval/treebanks.py")
    parser.add_argument("--latex", action="store_true")
    arguments = parser.parse_args()
    with sync_playwright() as driver, tempfile.TemporaryDirectory() as folder:
        browser = driver.chromium.launch(executable_path=installed("chromium", "chromium"), args=OFFLINE)
        check_report(browser, Path(folder))
        check_parses(browser, Path(folder), arguments.latex)
        print("The pages work.")
        if arguments.models:
            rows = [
                measure(browser, own)
                for own in sorted(arguments.models.resolve().glob("*/model/report.html"))
            ]
            print_table("Reports", ["treebank", "MB", "s to load", "s to find and open a rule"], rows)


if __name__ == "__main__":
    main()
