"""Uses the page as a reader does: by its labels and by what it shows."""

import re
from pathlib import Path

import app

EXAMPLES = Path(app.__file__).parent / "page" / "examples"
KEY = "a-key-for-tests"
PREFIX = "/credit"
PATIENCE_MS = 600_000  # a first call compiles its kernels


def figure_of(text):
    """The number that a text such as `1,250 bp` shows."""
    return float(re.search(r"-?[\d.]+", text.replace(",", "").replace("−", "-"))[0])


def percent_of(text):
    return figure_of(text) / 100


class Tab:
    def __init__(self, page, url):
        self.page, self.url, self.faults, self.requests = page, url, [], []
        page.set_default_timeout(30_000)
        page.on("request", lambda request: self.requests.append(request))
        page.on("pageerror", lambda error: self.faults.append(error.message))
        page.on("console", self._on_console)

    def _on_console(self, message):
        # The browser logs every answer of 400 or more, and some tests ask for those.
        if message.type == "error" and not (
            message.text.startswith("Failed to load resource") and "/page/" not in message.location["url"]
        ):
            self.faults.append(message.text)

    def open(self, name, *, wait=True):
        self.page.goto(f"{self.url}/#{name}")
        self.arrive(name.partition("?")[0], wait=wait)

    def arrive(self, name, *, wait=True):
        self.view = self.page.locator(f"[data-view={name}]")
        self.view.wait_for()
        if wait:
            self.settle()

    def follow(self, link, name):
        self.view.get_by_role("link", name=link).click()
        self.arrive(name)

    def unfold(self, summary):
        self.view.locator("summary", has_text=summary).click()

    def answer(self, values, action="Continue"):
        """Answers the question about a file."""
        question = self.view.locator(".question")
        for label, text in values.items():
            field = question.get_by_label(label, exact=True)
            (field.select_option if field.evaluate("node => node.matches('select')") else field.fill)(text)
        self.press(action)

    def output(self):
        return self.view.locator(".output").inner_text()

    def settle(self):
        self.view.locator(".results[aria-busy=false]").wait_for(state="attached", timeout=PATIENCE_MS)

    def field(self, label):
        return self.view.get_by_label(label, exact=True)

    def press(self, label):
        self.view.get_by_role("button", name=label, exact=True).click()
        self.settle()

    def submit(self, values):
        for label, text in values.items():
            self.field(label).fill(text)
        self.view.locator("[type=submit]").click()
        self.settle()

    def choose(self, label, value):
        self.field(label).select_option(value)
        self.settle()

    def drop(self, text, name="mine.csv"):
        script = "([text, name]) => { const t = new DataTransfer(); t.items.add(new File([text], name)); return t; }"
        transfer = self.page.evaluate_handle(script, [text, name])
        self.view.locator(".drop").dispatch_event("drop", {"dataTransfer": transfer})

    def error_of(self, label):
        """The error that a screen reader would read out with this field."""
        field = self.field(label)
        assert field.get_attribute("aria-invalid") == "true"
        return self.page.locator("#" + field.get_attribute("aria-describedby").split()[-1]).inner_text()

    def figure(self, label):
        return self.view.locator(".figures div").filter(has=self.page.get_by_text(label, exact=True)).locator("b")

    def number(self, label):
        return figure_of(self.figure(label).inner_text())

    def notices(self, kind):
        return " ".join(self.view.locator(f".notice.{kind}").all_inner_texts())

    def table(self, label):
        rows = self.view.get_by_role("table", name=label, exact=True).locator("tbody tr")
        return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent))")

    def rows(self, label):
        """A table's cells by the first of their row."""
        return {name: cells for name, *cells in self.table(label)}

    def chart(self, title):
        node = self.view.get_by_role("img", name=f"Chart: {title}")
        node.locator(".trace").first.wait_for(state="attached")
        return node

    def traces(self, title):
        return self.chart(title).evaluate("node => Object.fromEntries(node.data.map(t => [t.name, [t.x, t.y]]))")

    def is_labelled_invented(self):
        return self.view.locator(".badge").is_visible()
