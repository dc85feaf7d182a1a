"""The workbench in headless Chromium. The arguments are the addresses of two servers: the sample, and pets.trig."""

import os
import shutil
import sys
import tempfile
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # No name resolves, so the page has to work offline.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--window-size=1400,900",
]


def installed(program):
    return shutil.which(program) or sys.exit(f"{program} is not on the PATH")


def chromium(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = installed("chromium")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": downloads})
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    return webdriver.Chrome(options, webdriver.ChromeService(installed("chromedriver")))


class Workbench(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.downloads = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.page = cls.enterClassContext(chromium(str(cls.downloads)))

    def tearDown(self):
        # Script errors and breaches of the content security policy. A refused query is neither.
        self.assertEqual([entry for entry in self.page.get_log("browser") if entry["source"] != "network"], [])

    def open(self, address):
        self.page.get("about:blank")
        self.page.get(address)
        self.wait(lambda: self.all("#drawing .node"))

    def one(self, selector):
        return self.page.find_element(By.CSS_SELECTOR, selector)

    def all(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((found) => found.textContent)"
        return self.page.execute_script(script, selector)

    def value(self, selector):
        return self.one(selector).get_property("value")

    def wait(self, holds):
        waiting = WebDriverWait(self.page, 30, 0.05, [StaleElementReferenceException])
        return waiting.until(lambda _: holds())

    def sees(self, selector, texts):
        try:
            self.wait(lambda: self.all(selector) == texts)
        finally:
            self.assertEqual(self.all(selector), texts)

    def press(self, text):
        self.page.find_element(By.XPATH, f"//button[contains(., '{text}')] | //a[. = '{text}']").click()

    def type(self, selector, *keys):
        self.one(selector).send_keys(Keys.CONTROL, "a")
        self.one(selector).send_keys(*keys)

    def test_an_example_runs_and_a_pair_opens_its_path_from_a_link_too(self):
        self.open(SAMPLE)
        self.press("part-of")
        self.type("#from", "violin")
        self.type("#to", "music:StringSection", Keys.ENTER)
        self.sees("#rows td .label", ["violin", "string section"])
        self.one("#rows tbody .draw").click()
        for _ in range(2):
            self.sees("#drawing .edge code", ["rdfs:subClassOf", "rdfs:subClassOf", "owl:someValuesFrom"])
            self.sees("#drawing .edge .badge", ["Within", "PartOf", "PartOf"])
            self.open(self.page.current_url)
        self.assertIn("Within ->", self.value("#query"))

    def test_a_mistake_is_marked_while_typing(self):
        self.open(SAMPLE)
        self.type("#query", "# é\nUp -> rdfs:subClassOf Upp?")
        self.sees("#painted .mistake", ["Upp"])
        self.sees("#problems .error button", ["Line 2:23"])
        self.one("#query").send_keys(Keys.BACKSPACE * 2, "?")
        self.sees("#problems li", [])
        self.sees("#painted .mistake", [])

    def test_markup_in_a_label_is_text(self):
        cat = "<img src=x onerror=\"document.title='ran'\"><b>cat</b> &amp; co"
        feline = "</td><script>document.title='ran'</script>"
        self.open(PETS)
        self.type("#from", "http://example.org/cat")
        self.type("#to", "http://example.org/dog", Keys.ENTER)
        self.sees("#rows td .label", [cat, "Hündchen 🐕"])
        self.one("#rows tbody .draw").click()
        self.sees("#drawing .label", [cat, feline, "Hündchen 🐕"])
        self.sees("#drawing .edge code", ["rdfs:subClassOf"] * 2 + ["^rdfs:subClassOf"] * 2)
        self.assertEqual(self.all("main :is(img, b, script)"), [])
        self.type("#query", "SELECT ?x { :cat rdfs:label ?x } # <b>", Keys.CONTROL, Keys.ENTER)
        self.sees("#rows td", [cat])
        self.assertEqual(self.all("main :is(img, b, script)"), [])
        self.assertEqual(self.page.title, "pets.trig · grampath")

    def test_each_operand_of_an_intersection_starts_at_the_source(self):
        self.open(PETS)
        self.type("#from", "http://example.org/dog")
        self.type("#query", "Two($p) -> $p $p\nSTART S\nS -> Two(subClassOf) && subClassOf+", Keys.CONTROL, Keys.ENTER)
        self.sees("#painted .variable", ["$p"] * 3)
        self.sees("#rows td .label", ["Hündchen 🐕"])
        self.one("#rows tbody .draw").click()
        self.sees("#drawing .edge small", ["and, again from"])
        self.sees("#drawing .label", ["Hündchen 🐕"] * 2)

    def test_candidates_are_marked_until_they_are_checked(self):
        self.open(SAMPLE)
        self.press("redundant-is-a")
        self.sees("#notices strong", ["Candidates."])
        self.assertEqual(set(self.all("#rows .badge")), {"candidate"})
        self.press("Check exactly")
        self.sees("#notices strong", ["Exact."])
        self.assertEqual(self.all("#rows .badge"), [])

    def test_the_keyboard_walks_the_table(self):
        self.open(SAMPLE)
        self.type("#query", "rdfs:subClassOf+", Keys.CONTROL, Keys.ENTER)
        self.sees("#drawing .node", [])
        self.wait(lambda: self.one("#results").get_attribute("aria-busy") == "false")
        self.one("#downloads a:last-child").send_keys(Keys.TAB)
        self.page.switch_to.active_element.send_keys(Keys.ARROW_DOWN)
        self.sees("#drawing li:last-child .node", self.all("#rows tbody tr:nth-child(2) td:nth-child(2)"))
        self.page.switch_to.active_element.send_keys(Keys.ARROW_RIGHT)
        self.wait(lambda: self.all("#range")[0].startswith("51–"))
        self.assertEqual(self.page.switch_to.active_element.tag_name, "tr")

    def test_the_sidebar_lists_relations_stated_or_entailed(self):
        self.open(SAMPLE)
        self.sees("#relations bdi", ["is a", "part of", "led by"])
        self.assertEqual(self.all("#relations small")[2], "1")
        self.one("#edges-entailed + span").click()
        self.wait(lambda: self.all("#relations small")[2:] not in ([], ["1"]))
        self.type("#query", Keys.DELETE)
        self.one("#relations li:nth-child(2) button").click()
        self.assertEqual(self.value("#query").strip(), "Entailed(part_of)")

    def test_the_editor_completes_by_keyboard(self):
        self.open(SAMPLE)
        for typed, offered, completed in [
            ("Upward -> is_a Upw", "Upward", "Upward -> is_a Upward"),
            ("is_a par", "part_of", "is_a part_of"),
            ("subCl", "rdfs:subClassOf", "rdfs:subClassOf"),
            ("mus", "music:", "music:"),
            ("is_a [is_a = fidd", "violin", "is_a [is_a = music:Violin"),
        ]:
            self.type("#query", typed)
            self.sees("#suggestions:not([hidden]) [aria-selected=true] bdi", [offered])
            self.one("#query").send_keys(Keys.TAB)
            self.assertEqual(self.value("#query"), completed)

    def test_an_end_is_a_synonym(self):
        self.open(SAMPLE)
        self.type("#query", "is_a")
        self.type("#from", "fiddle", Keys.ENTER)
        self.sees("#rows td .label", ["violin", "bowed instrument"])

    def test_a_term_opens_and_unfolds_and_explains_and_back_works(self):
        self.open(SAMPLE)
        self.type("#query", "is_a")
        self.type("#from", "violin", Keys.ENTER)
        self.sees("#rows td .label", ["violin", "bowed instrument"])
        self.one("#rows a.term").click()
        self.sees("#term-title .label", ["violin"])
        self.sees("#term .synonyms li", ["fiddle"])
        self.sees("#term .tree .label", ["instrument", "string instrument", "bowed instrument", "violin"])
        self.one("#term .tree button[value*=Bowed]").click()
        self.wait(lambda: "cello" in self.all("#term .tree .label"))
        self.press("show entailed")
        self.wait(lambda: self.all("#term h4[title*=by] + ul .label") == ["conductor"])
        self.one("#term h4[title*=by] + ul .why").click()
        self.wait(lambda: any("chain" in cause for cause in self.all("#why .cause")))

        shown = self.all("#term .tree .label, #why li")
        self.page.refresh()
        self.sees("#term .tree .label, #why li", shown)
        self.page.back()
        self.sees("#why li", [])
        self.page.back()
        self.page.back()
        self.wait(lambda: not self.one("#term").is_displayed())
        self.sees("#rows td .label", ["violin", "bowed instrument"])

    def test_markup_in_an_open_term_is_text_and_a_long_label_leaves_its_id_in_view(self):
        self.addCleanup(self.page.set_window_size, 1400, 900)
        self.page.set_window_size(500, 900)
        self.open(PETS)
        self.type("#from", "http://example.org/cat", Keys.ENTER)
        self.wait(lambda: set(self.all("#rows td:first-child small")) == {":cat"})
        cell, name = self.one("#rows td:has(.term)").rect, self.one("#rows td small").rect
        self.assertLessEqual(name["x"] + name["width"], cell["x"] + cell["width"])
        self.assertGreater(name["width"], 15)
        self.type("#search", "onerror", Keys.ENTER)
        self.wait(lambda: any("<b>cat</b>" in label for label in self.all("#term .tree .label")))
        self.assertEqual(self.all("main :is(img, b, script)"), [])

    def test_results_are_filtered(self):
        self.open(SAMPLE)
        self.type("#query", "is_a", Keys.CONTROL, Keys.ENTER)
        self.sees("#drawing .node", [])
        self.type("#row-filter", "picc")
        self.sees("#rows td .label", ["piccolo", "flute"])
        self.type("#query", "SELECT ?x { ?x rdfs:label [] }", Keys.CONTROL, Keys.ENTER)
        self.sees("#rows th", ["?x"])
        self.type("#row-filter", "solo")
        self.sees("#rows td .label", ["the solo cello"])

    def test_a_download_has_every_page(self):
        self.open(SAMPLE)
        total = int(self.all("#summary")[0].split()[0].replace(",", ""))
        self.press("TSV")
        saved = self.downloads / "results.tsv"
        self.wait(lambda: saved.exists() and saved.stat().st_size)
        self.assertEqual(len(saved.read_text().splitlines()), 1 + total)

    def test_the_theme_can_be_turned_round(self):
        self.open(SAMPLE)
        colours = []
        for _ in range(3):
            colours.append(self.one("body").value_of_css_property("background-color"))
            self.one("#theme").click()
        self.assertNotEqual(colours[0], colours[1])
        self.assertEqual(colours[0], colours[2])


if __name__ == "__main__":
    SAMPLE, PETS = sys.argv.pop(1), sys.argv.pop(1)
    unittest.main()
