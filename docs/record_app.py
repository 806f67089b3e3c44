"""Records docs/app.gif, the README's picture, from the real app.

python -m docs.record_app
"""

import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from tests.visualization.browser import FLAGS, find_chromium, press, running_app, sees, spot

SETTINGS = (
    "network=sbm:n=420,blocks=5,k=6,mixing=0.015&initial=0&lambda=0.11&mu=0.04&tau=22&gamma=0.1&zealots=0.03"
)


def main() -> None:
    images, pauses = [], []
    with tempfile.TemporaryDirectory() as folder, running_app(folder) as address, sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=find_chromium(driver), args=[*FLAGS, "--disable-lcd-text"]
        )
        page = browser.new_page(viewport={"width": 1200, "height": 660})
        page.goto(f"{address}/?{SETTINGS}")

        def shoot(pause: int) -> None:
            page.wait_for_timeout(200)
            images.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
            pauses.append(pause)

        sees(page, "Step 0:")
        press(page, "Make aware")
        shoot(700)
        x, y = spot(page, 0)
        page.mouse.move(x - 12, y)
        page.mouse.down()
        page.mouse.move(x + 12, y, steps=3)
        shoot(500)
        page.mouse.up()
        page.mouse.move(0, 0)
        shoot(600)
        for time in range(1, 41):
            press(page, "Step")
            sees(page, f"Step {time}:")
            shoot(160)
        page.get_by_label("Show the theory").check()
        press(page, "Look")
        page.mouse.click(*spot(page, 200))
        page.mouse.move(0, 0)
        shoot(3000)
    sample = Image.fromarray(np.vstack([images[1], images[25], images[-1]]))
    palette = sample.quantize(64, Image.Quantize.MAXCOVERAGE, kmeans=3)
    first, *others = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(
        Path(__file__).with_name("app.gif"), save_all=True, append_images=others, duration=pauses, loop=0
    )


if __name__ == "__main__":
    main()
