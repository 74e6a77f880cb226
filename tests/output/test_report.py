import os
import shutil

import pytest

import oligoseed
from tests.plain import dna

HOSTILE = "</script><img/src=x/onerror=document.title=1>"


@pytest.fixture
def browser():
    found = shutil.which("chromium") or shutil.which("google-chrome"), shutil.which("chromedriver")
    if not all(found):
        pytest.skip("needs Chromium and chromedriver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = found[0]
    quiet = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    for name in [*quiet.split(), "disable-component-update", "disable-sync"]:
        options.add_argument(f"--{name}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(found[1])) as browser:
        yield browser


def test_report_of_20000_targets(rng, tmp_path, browser):
    genes = {f"g{i}": dna(rng, 50) for i in range(19_998)} | {HOSTILE: dna(rng, 50), "tiny": "AC"}
    design = oligoseed.design_probes(genes, no_filters=True, max_stretch=20)
    design.write(tmp_path)
    browser.get((tmp_path / "report.html").as_uri())

    def select(selector):
        return browser.find_elements("css selector", selector)

    assert select(".lead")[0].text == design.summary.splitlines()[0]
    assert len(select("figure svg")) == 4
    assert len(select("#probes tbody tr")) == 25
    assert "too short" in select("#lacking")[0].text
    select("#probes [data-step='1']")[0].click()
    assert select("#probes [role=status]")[0].text == f"26 to 50 of {len(design.probes)}"
    select("#probes th button")[6].click()
    assert float(select("#probes td")[6].text) == design.probes.tm.min()
    select("#probes input")[0].send_keys("onerror")
    assert select("#probes td")[1].get_attribute("textContent") == HOSTILE
    assert (browser.title, select("img"), browser.get_log("browser")) == ("Probe design", [], [])
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
