from math import isclose
from typing import Any

from awarenet import Broadcast, Parameters, prevalence, simulate
from checks.hints import expect, expect_close


def exercise_1(level: Any) -> None:
    for beta, gamma, zealots in ((0.55, 0.9, 0.0), (0.8, 0.2, 0.25), (0.5, 0.5, 0.1)):
        news = [Broadcast(beta=beta, gamma=gamma, reach=0.3, tau=0)]
        curve = prevalence("complete:n=1000", Parameters(lam=0, mu=0, zealots=zealots, broadcasts=news))
        free = beta / (beta + gamma)
        mistakes = {
            "That is the share of the other agents. Zealots count in the population, but are never aware.": free,
            "Zealots shrink the pool that can be won. They are not taken off the result.": free - zealots,
            "That is the share who are unaware.": 1 - free,
            "Only those who are still unaware can be won: 1 − zealots − p of all.": beta / gamma,
        }
        case, hint = f"β={beta}, γ={gamma}, zealots={zealots}", "Set the flows in and out equal."
        expect_close(level(beta, gamma, zealots), curve["prevalence"].iloc[-1], case, hint, 1e-6, mistakes)


def exercise_2(step: Any) -> None:
    for p, lam, mu, up, down in ((0.4, 0.2, 0.6, 0.4, 0.2), (0.0, 0.5, 0.1, 0.2, 0.1)):
        told, talked = p + up * (1 - p) - down * p, p + (lam - mu) * p * (1 - p)
        mistakes = {
            "That is still contact first.": talked + up * (1 - talked) - down * talked,
            "Both phases saw the old p. Contact must see what the broadcast left behind.": told + talked - p,
            "That is the broadcast alone. Contact follows it.": told,
        }
        case, hint = f"p, λ, μ, up, down = {(p, lam, mu, up, down)}", "Swap the two lines of contact_first."
        expect_close(
            step(p, lam, mu, up, down), told + (lam - mu) * told * (1 - told), case, hint, mistakes=mistakes
        )


def exercise_3(finer: Any) -> None:
    news = [Broadcast(beta=0.5, gamma=0.1, reach=0.4, tau=3, fade=2), Broadcast(tau=6, stop=8)]
    given = Parameters(lam=0.6, mu=0.3, initial=0.05, zealots=0.1, contact="fraction", broadcasts=news)
    for k in (200, 8):
        got = finer(given, k)
        expect(
            isinstance(got, Parameters) and got.clock == "discrete",
            "Return Parameters on the discrete clock.",
        )
        expect(
            isclose(got.lam * k, 0.6) and isclose(got.mu * k, 0.3),
            "λ and μ are per step, so divide both by k.",
        )
        kept = (got.initial, got.zealots, got.contact) == (0.05, 0.1, "fraction")
        expect(kept, "The shares of agents and the contact rule have nothing to do with time. Keep them.")
        expect(len(got.broadcasts) == 2, "Keep every broadcast.")
        for old, new in zip(news, got.broadcasts, strict=True):
            mistakes = {
                "A broadcast's strength is per step too.": [k, k],
                "You divided twice. Scale either the reach, or β and γ.": [1 / k, 1 / k],
            }
            ratios = [
                k * new.reach * getattr(new, rate) / old.reach / getattr(old, rate)
                for rate in ("beta", "gamma")
            ]
            case = f"With k = {k}, the new Bβ and Bγ over the right ones"
            expect_close(ratios, [1, 1], case, "Divide both strengths by k.", mistakes=mistakes)
            for name in ("tau", "stop", "fade"):
                time = getattr(old, name)
                expect(
                    getattr(new, name) == (time and time * k),
                    f"{name} is a time, so it takes k times as many steps.",
                )


def exercise_4(broadcasts: Any) -> None:
    listed = isinstance(broadcasts, list | tuple) and all(isinstance(each, Broadcast) for each in broadcasts)
    expect(listed, "Give a list of broadcasts, even if it has only one: [Broadcast(...)].")
    parameters = Parameters(lam=0.02, mu=0.06, initial=0, broadcasts=broadcasts)
    mean = simulate("er:n=1000,p=0.005", parameters, steps=150, runs=20, seed=1).prevalence().mean(axis=1)
    expect(mean[:31].max() == 0, "Somebody is aware by time 30. Start later.")
    weak = "Make the broadcast stronger or longer. Unless you set them, its reach is 0.1 and its γ is 0.9."
    expect(mean.max() > 0.5, f"The peak is {mean.max():.2f}. {weak}")
    expect(
        mean.iloc[-1] < 0.05,
        f"At time 150 the prevalence is {mean.iloc[-1]:.2f}. Let the broadcast end sooner.",
    )
