"""`reach ui`, and a headless Chromium that looks at it."""

import contextlib
import os
import shutil
import subprocess

from selenium import webdriver
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from harness import BIN, PATIENCE, clean_environment, wait_until


@contextlib.contextmanager
def console(*words, env=None):
    """Yields the address that `reach ... ui` prints."""
    with subprocess.Popen([BIN / "reach", *map(str, words)], encoding="utf-8",
                          stdout=subprocess.PIPE,
                          env=env or clean_environment()) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()
        assert process.wait(PATIENCE) == 0


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run",
                     "disable-background-networking", "disable-sync",
                     "disable-component-update", "disable-dev-shm-usage",
                     "no-proxy-server", "window-size=1280,800",
                     *["no-sandbox"] * (os.geteuid() == 0)):
            options.add_argument(f"--{flag}")
        options.ignore_local_proxy_environment_variables()
        self.driver = webdriver.Chrome(
            service=Service(shutil.which("chromedriver")), options=options)

    def open(self, address):
        self.driver.get("about:blank")
        self.driver.get(address)

    def script(self, code, *arguments):
        return self.driver.execute_script(code, *arguments)

    def text(self, selector="body"):
        return self.script(
            "return document.querySelector(arguments[0])?.textContent ?? ''",
            selector)

    def labels(self, selector):
        return self.script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".map(e => e.getAttribute('aria-label'))", selector)

    def see(self, text, selector="body"):
        try:
            wait_until(lambda: text in self.text(selector))
        except AssertionError:
            raise AssertionError(f"no {text!r} in {self.text()!r}") from None

    def _on(self, selector, action):
        def attempt():
            with contextlib.suppress(WebDriverException):
                action(self.driver.find_element(By.CSS_SELECTOR, selector))
                return True
        wait_until(attempt)

    def click(self, selector):
        self._on(selector, lambda element: element.click())

    def focus(self, selector):
        self._on(selector, lambda e: self.script("arguments[0].focus()", e))

    def type(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def use_scheme(self, scheme):
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", dict(
            features=[dict(name="prefers-color-scheme", value=scheme)]))
