"""The report as Chromium shows it: on a screen, on a phone and on paper. `make test-browser` runs these tests."""

import os
import shutil

import pytest
from cddfft.files.yaml_file import read_yaml
from helpers import ROOT, snakemake
from playwright.sync_api import sync_playwright

SCREEN, PHONE, A4_TEXT = {"width": 1300, "height": 900}, {"width": 375, "height": 700}, {"width": 672, "height": 1000}


def coarse_paper():
    """All of its studies, on grids that solve in seconds."""
    config = read_yaml(ROOT / "config" / "config.yaml")
    for study in config["studies"].values():
        if study["microstructure"]["type"] == "voronoi":
            study["microstructure"] = study["microstructure"] | {"cells": [48, 48, 1]}
    return config


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium") or shutil.which("google-chrome"))


@pytest.fixture(scope="module", params=["paper", "starter", "new_metal"])
def report(request, tmp_path_factory):
    """Alone in a folder, as when it is sent to a colleague."""
    folder = tmp_path_factory.mktemp("study")
    if request.param == "paper":
        snakemake(folder, config=coarse_paper())
    else:
        snakemake(folder, "--configfile", ROOT / "config" / "examples" / f"{request.param}.yaml")
    return shutil.copyfile(folder / "reports" / "report.html", tmp_path_factory.mktemp("sent") / "report.html")


@pytest.fixture
def opened(browser, report):
    def open_at(viewport):
        page, requests = browser.new_page(viewport=viewport, offline=True), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
        return page

    return open_at


def is_in_view(page, selector):
    box, view = page.locator(selector).first.bounding_box(), page.viewport_size
    return 0 <= box["x"] <= view["width"] - box["width"] and 0 <= box["y"] <= view["height"] - box["height"]


def sticks_out(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def unfold_all(page):
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")


def test_the_first_screen_has_the_main_figure_and_the_answer(opened):
    page = opened(SCREEN)
    assert is_in_view(page, "img")
    assert page.locator("img").first.bounding_box()["width"] > 450
    assert is_in_view(page, ".answer")
    assert page.locator("#warnings > p.warning").count() <= 3


@pytest.mark.parametrize("report", ["starter"], indirect=True)
def test_the_first_report_of_a_new_user_has_no_warning(opened):
    page = opened(SCREEN | {"height": 720})
    assert page.locator(".warning").count() == 0
    if os.environ.get("CDDFFT_REDRAW"):
        page.screenshot(path=ROOT / "docs" / "pictures" / "report.png")


def test_every_picture_loads_and_every_link_has_its_target(opened):
    page = opened(SCREEN)
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    targets = page.evaluate("[...document.links].map(link => decodeURIComponent(link.hash.slice(1)))")
    names = page.evaluate("[...document.querySelectorAll('[id]')].map(each => each.id)")
    assert len(set(names)) == len(names)
    assert set() < set(targets) <= set(names)


@pytest.mark.parametrize("viewport", [SCREEN, PHONE])
def test_the_contents_stay_at_hand_and_nothing_sticks_out(opened, viewport):
    page = opened(viewport)
    page.locator("nav a").last.click()
    assert page.evaluate("scrollY") > viewport["height"]
    assert is_in_view(page, "nav")
    assert is_in_view(page, "#about h2")
    unfold_all(page)
    assert not sticks_out(page)


@pytest.mark.parametrize("report", ["paper"], indirect=True)
def test_the_verdicts_fit_a_screen(opened):
    page = opened(SCREEN)
    page.locator('nav a[href="#findings"]').click()
    assert page.locator(".verdicts tbody tr").count() == 16
    assert is_in_view(page, ".verdicts")


def test_paper_gets_the_folded_caveats_and_no_table_is_cut(opened):
    page = opened(A4_TEXT)
    folded = page.locator("#about details li, details.printed:not([open]) li").first
    assert not folded.evaluate("each => each.checkVisibility()")
    page.emulate_media(media="print")
    assert folded.evaluate("each => each.checkVisibility()")
    assert not page.locator("nav").is_visible()
    unfold_all(page)
    assert not sticks_out(page)
