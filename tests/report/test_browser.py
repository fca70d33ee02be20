"""The report in headless Chromium, driven over a pipe by its DevTools protocol."""

import json
import os
import shutil
import subprocess
import threading

import pytest

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-pipe"
)
COMPLAINTS = ("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown")


class Browser:
    def __init__(self, process):
        self.process, self.events, self.buffer, self.session = process, [], b"", {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")

    def read_until(self, is_wanted):
        while not any(map(is_wanted, self.events)):
            chunk = self.process.stdout.read1()
            assert chunk, "Chromium stopped"
            *messages, self.buffer = (self.buffer + chunk).split(b"\0")
            self.events += map(json.loads, messages)
        return next(filter(is_wanted, self.events))

    def call(self, method, **params):
        message = {"id": 1, "method": method, "params": params} | self.session
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        self.events.remove(answer := self.read_until(lambda event: "id" in event))
        return answer["result"]

    def evaluate(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        return answer["result"]["value"]

    def visit(self, path):
        """Returns what the console said, and what was asked for beside the page itself."""
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        self.read_until(lambda event: event.get("method") == "Page.loadEventFired")
        self.evaluate("document.querySelectorAll('details').forEach(d => d.open = true), 0")
        asked = [e["params"] for e in self.events if e["method"] == "Network.requestWillBeSent"]
        urls = [one["request"]["url"] for one in asked]
        return (
            [event["params"] for event in self.events if event["method"] in COMPLAINTS],
            [url for url in urls if url != path.as_uri() and not url.startswith("data:")],
        )


@pytest.fixture
def browser(tmp_path):
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)) or os.name != "posix":
        if os.environ.get("MSNC_REQUIRE_CHROMIUM"):
            pytest.fail("MSNC_REQUIRE_CHROMIUM is set, but Chromium is not on the PATH")
        pytest.skip("needs Chromium on the PATH")
    flags = [*FLAGS.split(), f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []  # as root, it will not start otherwise
    # The protocol runs on descriptors 3 and 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", program, *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        (watchdog := threading.Timer(180, process.kill)).start()
        try:
            yield Browser(process)
        finally:
            watchdog.cancel()
            process.terminate()


def test_the_report_opens_without_a_complaint_or_a_request(browser, odd_report, odd_names, write):
    assert browser.visit(odd_report / "report.html") == ([], [])
    assert set(odd_names) <= set(
        browser.evaluate("[...document.querySelectorAll('.main text')].map(t => t.textContent)")
    )
    assert browser.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True]
    assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth")

    # The same eyes do see a page that misbehaves.
    faulty = write("faulty.html", "<img src='absent.png'><script>undefined_name</script>")
    complaints, requests = browser.visit(faulty)
    assert len(complaints) == 2 and requests == [faulty.with_name("absent.png").as_uri()]
