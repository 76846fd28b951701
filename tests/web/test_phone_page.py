"""The page on a phone: nothing lies beyond the edge of the screen, and no text is squeezed into a sliver."""

import pytest
from playwright.sync_api import expect

from tests.web.served import THIN, ago
from tests.web.test_page import browser, button, page  # noqa: F401

WIDTH, HEIGHT = 390, 740
BADLY_PLACED = """width => [...document.querySelectorAll("nav a, main button, tbody td")]
  .filter((each) => {
    const box = each.getBoundingClientRect();
    return box.right > width || (box.width > 0 && box.width < 100 && each.textContent.length > 40);
  })
  .map((each) => each.textContent)"""


@pytest.fixture
def phone(page):  # noqa: F811
    page.set_viewport_size({"width": WIDTH, "height": HEIGHT})
    return page


@pytest.mark.parametrize(
    ("view", "loaded"),
    [
        ("", "tbody td"),
        ("plan", "tbody td"),
        ("route", "tbody td"),
        ("alerts", ".alert"),
        (f"component/{THIN}", ".audit tbody td"),
    ],
)
def test_a_view_fits(unchanged, phone, view, loaded):
    phone.goto(f"{unchanged.url}/#/{view}")
    expect(phone.locator(loaded).first).to_be_visible()
    assert phone.evaluate(BADLY_PLACED, WIDTH) == []


def test_the_longest_form_keeps_its_buttons_in_view_and_offers_a_cml_only_its_own_values(unchanged, phone):
    phone.goto(f"{unchanged.url}/#/component/{THIN}")
    button(phone, "Record an event").click()
    form = phone.locator("dialog")
    form.locator("[name=event]").select_option("replacement")
    form.locator("[name=day]").fill(ago(1))
    expect(form.locator("[name=design_pressure_kpag]")).to_be_visible()
    assert button(form, "Record").bounding_box()["y"] < HEIGHT - 40
    form.locator("[name=cml]").select_option("1")
    names = form.get_by_placeholder("Unchanged").evaluate_all("all => all.map((each) => each.name)")
    assert names == ["nominal_thickness_mm", "schedule", "minimum_thickness_mm"]
