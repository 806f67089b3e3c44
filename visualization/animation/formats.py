"""A film as the bytes of a GIF, or of one HTML file that needs nothing else."""

import html
import io
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from PIL import Image

from abm.parameters import Parameters
from abm.support.threads import Progress, checkpoint
from visualization.animation import messages
from visualization.figures import style
from visualization.figures.agents import AgentPicture, looks_of, picture_size
from visualization.figures.film import ABSENT, CAUSE, Film

_MOST_FRAMES = 200  # of a GIF; a longer run skips steps
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:">
<title>{title}</title>
<style>{css}</style>
<main class="aw-alone"><h1>{title}</h1></main>
<script type="application/json" id="film">{film}</script>
<script>{script}</script>
</html>
"""


class Reel(NamedTuple):
    """A whole run: the parameters at each time, and each intervention's time and words."""

    film: Film
    title: str
    parameters: Sequence[Parameters]
    interventions: Sequence[tuple[int, str]] = ()


def as_html(reel: Reel) -> bytes:
    film, horizon = reel.film, max(len(reel.film.frames) - 1, 1)
    content = {
        "scene": messages.scene(film),
        "frames": messages.frames(film, 0, film.network.nodes),
        "chart": {"horizon": horizon, "media": messages.media(film.network, reel.parameters, horizon)},
        "interventions": reel.interventions,
        "now": 0,
    }
    return _PAGE.format(
        title=html.escape(reel.title),
        css=messages.browser_file("viewer.css"),
        film=json.dumps(content).replace("<", "\\u003c"),
        script=messages.viewer_script() + messages.browser_file("player.js"),
    ).encode(errors="replace")


def as_gif(reel: Reel, progress: Progress | None = None) -> bytes:
    film, last = reel.film, len(reel.film.frames) - 1
    width, height = picture_size(film)
    figure = style.Picture(figsize=(width + 5, height), dpi=80)
    canvas: Any = FigureCanvasAgg(figure)
    left, right = np.ravel(figure.subfigures(1, 2, squeeze=False, width_ratios=(width, 5), wspace=0))
    picture = AgentPicture(left, film, causes=reel.parameters[0].clock == "discrete")
    curves, caption = _draw_curves(right, reel)
    moving = [*picture.marks, *curves, caption]
    for artist in moving:
        artist.set_animated(True)
    times = sorted({*range(0, last, -(-last // _MOST_FRAMES) or 1), last})
    edges, palette, drawn, images = list(film.edges()), _palette(film), None, []
    for time in times:
        checkpoint()
        if edges[time] is not drawn:
            picture.connect(drawn := edges[time])
            canvas.draw()
            background = canvas.copy_from_bbox(figure.bbox)
        codes = film.codes(time)
        changed = (codes ^ film.codes(time - 1)) & ABSENT > 0
        picture.show(time, np.where(changed, np.array(film.causes)[codes >> CAUSE], ""))
        for line, shares in curves.items():
            line.set_data(range(time + 1), shares[: time + 1])
        caption.set_text(f"Time {time}: {film.aware(time):,} of {film.network.nodes:,} aware")
        canvas.restore_region(background)
        for artist in moving:
            figure.draw_artist(artist)
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        images.append(image.quantize(palette=palette, dither=Image.Dither.NONE))
        if progress is not None:
            progress(len(images), len(times))
    buffer = io.BytesIO()
    pauses = [100] * (len(images) - 1) + [1500]
    images[0].save(buffer, "gif", save_all=True, append_images=images[1:], duration=pauses, loop=0)
    return buffer.getvalue()


def _draw_curves(figure: Any, reel: Reel) -> tuple[dict[Any, Any], Any]:
    """Empty lines with the shares that they will show, and the caption above them."""
    film, times = reel.film, range(len(reel.film.frames))
    axes, horizon = figure.add_axes((0.15, 0.2, 0.79, 0.6)), max(times[-1], 1)
    axes.spines[["top", "right"]].set_visible(False)
    counts = np.array([film.counts(time) for time in times]).T
    series = [("aware", style.AWARE, "o", np.array([film.aware(time) for time in times]))]
    series += [(*look, values) for look, values in list(zip(looks_of(film), counts, strict=True))[3:]]
    curves = {}
    for name, colour, marker, values in series:
        (line,) = axes.plot(
            [0], color=colour, linewidth=2, marker=marker, markevery=[-1], label=style.plain(name)
        )
        curves[line] = values / film.network.nodes
    for band in (bands := messages.media(film.network, reel.parameters, horizon)):
        shades = [(*to_rgb(style.BROADCAST), each) for each in band["shades"]]
        extent = (band["start"], band["start"] + len(shades), 0, max(1.02 * band["share"], 0.01))
        axes.imshow([shades], extent=extent, aspect="auto", interpolation="nearest")
    if bands:
        axes.fill_between([], [], color=style.BROADCAST, alpha=0.2, linewidth=0, label="broadcast")
    for i, time in enumerate(sorted({time for time, _ in reel.interventions})):
        axes.axvline(time, color=style.DATA, linestyle=":", label=None if i else "intervention")
    axes.set(xlim=(0, horizon), ylim=(0, 1.02))
    style.label(axes, "time", "share of agents")
    style.legend(axes, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0, fontsize=10)
    figure.text(0.5, 0.04, style.plain(reel.title), ha="center", fontsize=min(10, 620 / len(reel.title)))
    return curves, figure.text(0.15, 0.93, "", fontsize=15)


def _palette(film: Film) -> Image.Image:
    """Every colour in use, blended with white. One for all frames keeps the colours true and the file small."""
    colours = ["black", style.CONTACT, style.BROADCAST, *(look.colour for look in looks_of(film))]
    depths = np.linspace(0, 1, min(16, 256 // len(colours)))[:, None, None]
    blends = 1 - depths * (1 - np.array([to_rgb(colour) for colour in colours]))
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.round(255 * blends).astype(np.uint8).tobytes())
    return palette
