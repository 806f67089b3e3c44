"""The model as Mesa agents. Read agents.py, scheduler.py and model.py, in that order."""
