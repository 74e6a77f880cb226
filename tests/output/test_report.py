import os
import shutil

import pytest

import oligoseed
from tests.plain import dna, fasta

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
    select("#lacking input")[0].send_keys("tiny")
    assert "too short" in select("#lacking")[0].text
    select("#probes [data-step='1']")[0].click()
    assert select("#probes [role=status]")[0].text == f"26 to 50 of {len(design.probes)}"
    select("#probes th button")[6].click()
    assert float(select("#probes td")[6].text) == design.probes.tm.min()
    select("#probes input")[0].send_keys("onerror")
    assert select("#probes td")[1].get_attribute("textContent") == HOSTILE
    assert (browser.title, select("img"), browser.get_log("browser")) == ("Probe design", [], [])
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


def test_a_chosen_gene_shows_its_isoforms_probes_and_blockers(rng, tmp_path, browser):
    unique, copied = dna(rng, 300), dna(rng, 300)
    genes = {"long": copied + unique, "short": copied, "pseudo": copied, HOSTILE: dna(rng, 99)}
    groups = {"long": "ENSG1_Actb", "short": "ENSG1_Actb", "pseudo": "ENSG2_Actb-ps"}
    design = oligoseed.design_probes(genes, groups=groups, best_available=True, no_filters=True)
    design.write(tmp_path)
    browser.get((tmp_path / "report.html").as_uri())

    def select(selector):
        return browser.find_elements("css selector", selector)

    assert [row.text[:3] for row in select("#grades tr")[1:]] == ["A 2", "B 0", "C 1"]
    select("#gene input")[0].send_keys("actb")
    assert select("#gene h3")[0].text == "ENSG1_Actb: grade A"
    assert [cell.text for cell in select("#gene .main")] == ["long (main)"]
    long, short = select("#gene .track")
    marks = long.find_elements("css selector", "b")
    assert [mark.text for mark in marks] == ["A", "C"]
    place = (marks[0].rect["x"] - long.rect["x"]) / long.rect["width"]
    assert place == pytest.approx(design.probes.start[0] / 600, abs=0.01)
    assert short.rect["width"] == pytest.approx(long.rect["width"] / 2, abs=2)
    parts = [part.get_attribute("title") for part in long.find_elements("css selector", "span")]
    assert (parts[0], parts[-1]) == ("stretch", "open")
    assert "Blocked most by pseudo" in select("#gene")[0].text
    assert "also detects ENSG2_Actb-ps" in select("#gene")[0].text
    select("#probes tbody tr")[-1].click()
    assert select("#gene h3")[0].text == f"{HOSTILE}: grade A"
    assert (select("img"), browser.get_log("browser")) == ([], [])


def test_a_gene_is_found_by_its_symbol_and_no_name_is_cut_off(rng, tmp_path, browser):
    name = "ENSMUSG00000057666.18_with_a_long_ending"
    genes = {
        f"t gene:{name} gene_symbol:Gapdh": dna(rng, 200),
        "u gene_symbol:Gapdhs": dna(rng, 99),
    }
    oligoseed.design_probes(genes, no_filters=True).write(tmp_path)
    browser.get((tmp_path / "report.html").as_uri())
    browser.find_element("css selector", "#gene input").send_keys("gapdh")
    assert browser.find_element("css selector", "#gene h3").text == f"{name} (Gapdh): grade A"
    cells = browser.find_elements("css selector", "#probes td")
    assert all(c.get_property("scrollWidth") <= c.get_property("clientWidth") + 1 for c in cells)


def test_report_of_a_check(cli, rng, tmp_path, browser):
    gene = dna(rng, 200)
    probes = {"a": gene[:50], "b": gene[50:100], "c": gene[100:150], HOSTILE: dna(rng, 50)}
    (tmp_path / "genes.fa").write_text(fasta({"g": gene, "copy": gene[100:]}))
    (tmp_path / "probes.fa").write_text(fasta(probes))
    assert cli("check", "probes.fa", "--targets", "genes.fa", "--report", "check.html")[0] == 0
    browser.get((tmp_path / "check.html").as_uri())
    rows = browser.find_elements("css selector", "#statuses tr")
    assert [row.text.split()[2] for row in rows] == ["50.0%", "25.0%", "0.0%", "25.0%"]
    browser.find_element("css selector", "#probes input").send_keys("lost")
    (row,) = browser.find_elements("css selector", "#probes tbody tr")
    row.click()
    assert row.find_element("css selector", "td").get_attribute("textContent") == HOSTILE
    assert browser.get_log("browser") == []
