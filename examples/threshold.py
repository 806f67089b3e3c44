"""A threshold rule: it takes two neighbours to change your mind.

Links between distant nodes (shortcuts) speed up ordinary word of mouth. But this rule needs friends who know each
other, so too many shortcuts stop the spread.

    python threshold.py
    awarenet simulate --contact threshold.py:two_voices --initial 0.3 --lambda 0.5
"""

from awarenet import Parameters, save_figure, simulate


def two_voices(rate: float, opposed: int, degree: int) -> float:
    return rate if opposed >= 2 else 0.0


def one_voice(rate: float, opposed: int, degree: int) -> float:
    return rate if opposed >= 1 else 0.0


if __name__ == "__main__":
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True, layout="constrained")
    for axes, rule, title in zip(
        panels, (one_voice, two_voices), ("One voice is enough", "It takes two"), strict=True
    ):
        parameters = Parameters(lam=0.5, mu=0, initial=range(6), contact=rule)
        for shortcuts, dashes in ((0, "-"), (0.05, "--"), (0.8, ":")):
            runs = simulate(f"ws:n=500,k=6,p={shortcuts}", parameters, steps=120, runs=200, seed=1)
            axes.plot(runs.prevalence().mean(axis=1), dashes, label=f"{shortcuts:.0%} of links rewired")
        axes.set(title=title, xlabel="time (steps)")
    panels[0].set_ylabel("prevalence (mean of 200 runs)")
    panels[0].legend()
    save_figure(figure, "threshold.png")
