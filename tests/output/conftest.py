"""Real browsers. A test that needs one that is not installed is skipped."""

import os
import shutil
from pathlib import Path

import pytest

#: Where `.ci/run` puts geckodriver.
TOOLS = Path(__file__).parents[2] / ".tools" / "bin"
#: WebDriver's code for that key.
ENTER = "\ue007"


def chromium(webdriver, downloads):
    found = shutil.which("chromium") or shutil.which("google-chrome"), shutil.which("chromedriver")
    if not all(found):
        pytest.skip("needs Chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = found[0]
    quiet = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    for name in [*quiet.split(), "disable-component-update", "disable-sync"]:
        options.add_argument(f"--{name}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    return webdriver.Chrome(options, webdriver.ChromeService(found[1]))


def firefox(webdriver, downloads):
    driver = shutil.which("geckodriver") or shutil.which("geckodriver", path=TOOLS)
    if not (driver and (program := shutil.which("firefox-esr") or shutil.which("firefox"))):
        pytest.skip("needs Firefox and geckodriver")
    options = webdriver.FirefoxOptions()
    options.binary_location = program
    options.add_argument("--headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(downloads))
    options.set_preference("browser.download.alwaysOpenPanel", False)
    return webdriver.Firefox(options, webdriver.FirefoxService(driver))


class Page:
    """What a user can do with a report. Each step waits for the page's scripts."""

    def __init__(self, browser, downloads):
        self.browser, self.downloads = browser, downloads

    def wait(self, condition):
        from selenium.common import StaleElementReferenceException
        from selenium.webdriver.support.wait import WebDriverWait

        waiting = WebDriverWait(self.browser, 15, 0.05, [StaleElementReferenceException])
        return waiting.until(lambda _: condition())

    def settle(self):
        script = "return !window.view || document.body.dataset.shown === location.hash"
        self.wait(lambda: self.browser.execute_script(script))

    def open(self, path, width=1200):
        self.browser.set_window_size(width, 900)
        self.browser.get(Path(path).resolve().as_uri())
        self.settle()

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def texts(self, selector):
        return [element.text for element in self.all(selector)]

    def click(self, selector, number=0):
        element = self.all(selector)[number]
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
        element.click()
        self.settle()

    def find(self, text):
        """Search for something that has one best match."""
        box = self.all("#bar input")[0]
        box.send_keys(text + ENTER)
        self.wait(lambda: not box.get_property("value"))
        self.settle()

    def save(self):
        file = self.downloads / "selection.tsv"
        file.unlink(missing_ok=True)
        self.click("#save")
        self.wait(lambda: file.exists() and file.stat().st_size)
        return file

    def scrolls_sideways(self):
        script = "const e = document.documentElement; return e.scrollWidth > e.clientWidth"
        return self.browser.execute_script(script)


@pytest.fixture(scope="module", params=[chromium, firefox])
def opened_browser(request, tmp_path_factory):
    from selenium import webdriver

    downloads = tmp_path_factory.mktemp("downloads")
    with request.param(webdriver, downloads) as browser:
        yield Page(browser, downloads)


@pytest.fixture
def page(opened_browser):
    """Afterwards the page must have had no error, and have loaded nothing."""
    yield opened_browser
    browser = opened_browser.browser
    script = (
        "localStorage.clear(); return performance.getEntriesByType('resource').map(e => e.name)"
    )
    assert [name for name in browser.execute_script(script) if not name.startswith("data:")] == []
    assert browser.name != "chrome" or browser.get_log("browser") == []
