from typing import Any

from abm import Broadcast, Parameters, simulate
from analytics import prevalence
from checks.hints import expect, expect_close


def exercise_1(level: Any) -> None:
    for beta, gamma, zealots in ((0.5, 0.5, 0.0), (0.55, 0.9, 0.0), (0.8, 0.2, 0.25)):
        news = [Broadcast(beta=beta, gamma=gamma, reach=0.3, tau=0)]
        curve = prevalence("complete:n=1000", Parameters(lam=0, mu=0, zealots=zealots, broadcasts=news))
        case, hint = f"β={beta}, γ={gamma}, zealots={zealots}", "Set the flows in and out equal."
        expect_close(level(beta, gamma, zealots), curve["prevalence"].iloc[-1], case, hint, 1e-6)


def exercise_2(step: Any) -> None:
    hint = "Contact must see the share that the broadcast left behind."
    for arguments, wanted in (((0.0, 0.5, 0.1, 0.2, 0.1), 0.264), ((0.5, 0.2, 0.6, 0.4, 0.2), 0.504)):
        expect_close(step(*arguments), wanted, f"p, λ, μ, up, down = {arguments}", hint)


def exercise_3(finer: Any) -> None:
    news = [Broadcast(beta=0.5, gamma=0.1, reach=0.4, tau=3, fade=2), Broadcast(tau=6, stop=8)]
    given = {
        "lam": 0.6,
        "mu": 0.3,
        "initial": 0.05,
        "zealots": 0.1,
        "contact": "fraction",
        "broadcasts": news,
    }
    parameters = finer(Parameters(**given), 200)
    expect(getattr(parameters, "clock", None) == "discrete", "Return Parameters on the discrete clock.")
    got = prevalence("complete:n=1000", parameters, steps=2000)["prevalence"][::200]
    wanted = prevalence("complete:n=1000", Parameters(**given, clock="continuous"), steps=10)["prevalence"]
    hint = "Rates shrink, and all three times of a broadcast grow: tau, stop and fade."
    expect_close(got, wanted, "With k = 200 the curve", hint, 0.005)


def exercise_4(broadcasts: Any) -> None:
    parameters = Parameters(lam=0.02, mu=0.06, initial=0, broadcasts=broadcasts)
    mean = simulate("er:n=1000,p=0.005", parameters, steps=150, runs=20, seed=1).prevalence().mean(axis=1)
    expect(mean[:31].max() == 0, "Somebody is aware by time 30. Start later.")
    expect(mean.max() > 0.5, f"The peak is {mean.max():.2f}. Make the broadcast stronger or longer.")
    expect(mean.iloc[-1] < 0.05, f"At time 150 the prevalence is {mean.iloc[-1]:.2f}. Let the broadcast end.")
