"""The code that made this scan and the unfinished one beside it. A scan's folder holds none by itself."""

from awarenet import AwarenessAgent, AwarenessModel, ExtraState

TIRED = ExtraState("tired", "grey", aware=False)


def two_voices(rate, opposed, degree):
    return rate if opposed >= 2 else 0


class Member(AwarenessAgent):
    def step(self):
        if (
            self.is_aware
            and self.attributes["club"] == "Officer"
            and self.random.random() < self.model.fatigue
        ):
            self.become(TIRED, "fatigue")


class Clubs(AwarenessModel):
    agent_class = Member
    extra_states = (TIRED,)

    def __init__(self, fatigue=0.1, **keywords):
        self.fatigue = fatigue
        super().__init__(**keywords)
