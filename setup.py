"""The course ships inside the package, but stands at the top of the project, which pyproject.toml cannot say."""

from setuptools import find_namespace_packages, setup

CODE = find_namespace_packages(
    include=["abm*", "analytics*", "fitting*", "visualization*", "awarenet*"], exclude=["*.__pycache__"]
)
COURSE = ["awarenet.course", "awarenet.course.checks", "awarenet.course.solutions"]

setup(packages=CODE + COURSE, package_dir={"awarenet.course": "course"})
