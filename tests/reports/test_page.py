"""The page for a counterexample, and how a browser lays it out."""

import html as entities
import json
import os
import re
import shutil
import subprocess

import pytest
from command_line import FIRST_PRICE, verify
from examples import case, claim_for, refutation
from test_reports import AWKWARD, Parsed
from test_terminal import LIE

from verifier.common.result import Result
from verifier.reports import html
from verifier.search import replay

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


def test_a_mechanism_that_has_gone_costs_the_page_only_its_plots(tmp_path):
    gone = Result(claim=claim_for(tmp_path / "gone.py", LIE), verdict="refuted", counterexample=LIE)
    text = Parsed(html.render([gone])).text
    assert "The plots are left out" in text and "Her utility is 1.25" in text


@pytest.mark.slow
def test_numbers_past_floating_point_cost_the_page_only_its_plots():
    example = case([10**400, 1], 2)
    ours = claim_for("first-price", example)
    result = Result(claim=ours, verdict="refuted", counterexample=replay.replay(ours, example))
    text = Parsed(html.render([result])).text
    assert "too large or too small to draw" in text and "1e+400" in text


# The page runs no scripts, so a frame around it takes the measurements.
_FRAME = """<iframe style="width: {width}px" srcdoc="{page}" onload="
    const page = this.contentDocument, root = page.documentElement;
    this.after(JSON.stringify({{
        overflow: root.scrollWidth - root.clientWidth,
        pictures: [...page.images].map(image => [image.naturalWidth > 0, image.offsetLeft]),
        outside: page.querySelectorAll('script, link, [src]:not([src^=data])').length,
    }}))"></iframe>"""


def laid_out(text, tmp_path):
    """What Chromium makes of a page, on a desktop and on a phone."""
    page = entities.escape(text)
    frames = "".join(_FRAME.format(width=width, page=page) for width in (1280, 340))
    (tmp_path / "frames.html").write_text(frames, "utf-8-sig")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [BROWSER, *flags, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    dom = subprocess.run([*command, (tmp_path / "frames.html").as_uri()], capture_output=True, timeout=120)
    return map(json.loads, re.findall(rb"</iframe>(\{.*?\})", dom.stdout))


@pytest.mark.skipif(not BROWSER, reason="there is no Chromium on PATH")
@pytest.mark.slow
def test_in_a_browser_the_page_fits_a_desktop_and_a_phone(tmp_path):
    spec = f'[[claim]]\nname = {json.dumps(AWKWARD)}\nmechanism = "vcg"\nslots = 1\nties = "only"\n'
    (tmp_path / "claims.toml").write_text(f'{spec}[[claim]]\nmechanism = "single-slot"\nslots = 1\n')
    assert verify("spec", tmp_path / "claims.toml", "--html", tmp_path / "page.html").code == 1
    desktop, phone = laid_out((tmp_path / "page.html").read_text("utf-8"), tmp_path)
    for seen, columns in ((desktop, 3), (phone, 1)):
        assert (seen["overflow"], seen["outside"]) == (0, 0)
        assert [loaded for loaded, _ in seen["pictures"]] == [True] * 3
        assert len({left for _, left in seen["pictures"]}) == columns


@pytest.mark.slow
def test_the_timeout_bounds_the_plots(tmp_path):
    (tmp_path / "slow.py").write_text(FIRST_PRICE)
    result = refutation(tmp_path / "slow.py", case([3, 1], 2), utility="quasilinear", timeout="0.2")
    (tmp_path / "slow.py").write_text("while True:\n    pass\n")
    page = html.render([result])
    assert "The plots are left out: the limit of 0.2 s was reached, which --timeout raises" in page
