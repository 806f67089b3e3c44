"""Layouts, and runs as files that play."""

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import KDTree

from abm import (
    AwarenessAgent,
    AwarenessModel,
    Broadcast,
    InputError,
    Parameters,
    State,
    load_network,
    simulate,
)
from tests.visualization.browser import colours_of, drawn_colours, press, sees, viewer
from visualization import save_animation
from visualization.figures.layout import layout


def share_of_like_neighbours(network, groups):
    points, groups = layout(network), np.array([groups[label] for label in network.labels])
    return (groups[KDTree(points).query(points, 6)[1][:, 1:]] == groups[:, None]).mean()


def test_a_large_layout_shows_planted_communities_and_hides_no_node():
    network = load_network("sbm:n=6000,blocks=10,k=8,mixing=0.15", seed=2)
    assert share_of_like_neighbours(network, network.attributes["block"]) > 0.9  # by chance, 0.1
    assert KDTree(layout(network)).query(layout(network), 2)[0][:, 1].min() > 0.003


def test_it_shows_the_camps_of_a_network_with_hubs(shared):
    network = load_network(shared / "data/networks/polblogs.gml")
    assert share_of_like_neighbours(network, network.attributes["value"]) > 0.8  # by chance, 0.5


@pytest.mark.parametrize(
    "spec", ["er:n=1,p=0", "er:n=2,p=1", "er:n=500,p=0.00001", "ba:n=500,m=499", "ws:n=450,k=2,p=0"]
)
def test_odd_networks_get_places_of_their_own(spec):
    points = layout(network := load_network(spec, seed=1))
    assert np.abs(points).max() <= 1 and len(np.unique(points.round(4), axis=0)) == network.nodes


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_a_gif_shows_the_run(cli, clock):
    cli(
        f"simulate --network karate --initial 0.1 --lambda 0.5 --steps 6 --seed 1 --clock {clock} --animate a.gif"
    )
    aware = simulate("karate", Parameters(initial=0.1, lam=0.5, clock=clock), steps=6, seed=1).aware[0]
    image, areas = Image.open("a.gif"), []
    for time in range(image.n_frames):
        image.seek(time)
        network = np.array(image.convert("RGB"), int)[55:, :480]
        areas.append((np.abs(network - (0xD5, 0x5E, 0)).sum(axis=2) < 20).sum())
    assert np.array(areas) / areas[-1] * aware[-1] == pytest.approx(aware, abs=1)


def test_bad_requests_are_refused_before_the_work(cli):
    assert "end the name in .gif or .html" in cli("simulate --animate a.mp4", status=2).err
    assert "nodes to animate" in cli("simulate --network ba:n=60000,m=1 --animate a.gif", status=2).err
    assert "both" in cli("simulate --animate a.html --out a.html", status=2).err
    with pytest.raises(InputError, match="no run 5"):
        save_animation(simulate("karate", Parameters(initial=0.1), steps=2, seed=1), "a.gif", run=5)


class Growing(AwarenessModel):
    """In each step it loses an edge and gains a node."""

    def step(self):
        graph, name = self.grid.G, f"</script>{self.scheduler.time}"
        graph.remove_edge(0, next(iter(graph[0])))
        graph.add_edge(name, 0)
        self.grid.place_agent(AwarenessAgent(self, len(self.agents), State.AWARE), name)
        super().step()


@pytest.mark.xdist_group("browser")
def test_an_html_file_plays_a_changing_network_with_no_server(new_page, tmp_path):
    parameters = Parameters(initial=0.2, lam=0.2, broadcasts=[Broadcast(tau=2)])
    runs = simulate("karate", parameters, model=Growing, steps=4, runs=2, seed=1)
    save_animation(runs, tmp_path / "run.html", run=1)
    page = new_page((tmp_path / "run.html").as_uri())
    press(page, "Play")
    sees(page, f"Step 4: {runs.aware[1, 4]} of 38")
    for time in (4, 1):
        page.get_by_label("Time", exact=True).fill(str(time))
        model = runs.replay(1)
        for _ in range(time):
            model.step()
        assert drawn_colours(page)[:34] == colours_of(model)[:34]
        heard = viewer(
            page, "viewer.film.around(viewer.time, 0).heard.map(({ node }) => viewer.film.labels[node])"
        )
        assert sorted(heard) == sorted(map(str, model.grid.G[0]))
