"""The pages of the manual, in the order of the site's menu."""

GUIDES = {
    "Start": "tutorial app teaching",
    "Questions about data": "fitting forecasting media adoption cascades calibrating",
    "Questions about the model": "simulating networks contacts scanning sensitivity whatif placing extending theory",
}
_REFERENCE = (
    "commands results files series networks contacts fits adoption cascades calibration simulations experiments "
    "theory own-code app course stored limits"
)
_METHODS = "triggers forecasts media adoption calibration experiments theory"
CONTENTS = GUIDES | {
    "Reference": " ".join(["glossary", *(f"reference/{each}" for each in _REFERENCE.split()), "api"]),
    "Methods and evidence": " ".join(
        ["model paper", *(f"methods/{each}" for each in _METHODS.split()), "accuracy performance"]
    ),
    "About": "comparison architecture",
}
