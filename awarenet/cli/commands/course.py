from pathlib import Path
from typing import Annotated

import typer

import awarenet
from abm.support.errors import InputError
from abm.support.files.output import make_folder, whole_file
from awarenet.cli import console


def run(
    folder: Annotated[
        Path,
        typer.Argument(
            help="The folder for the notebooks. It is created if it does not exist.", metavar="FOLDER"
        ),
    ],
    solutions: Annotated[bool, typer.Option("--solutions", help="Add the worked answers.")] = False,
) -> None:
    """Copy the course's notebooks into a folder. Existing files are never changed."""
    package = Path(awarenet.__file__).parent
    source = next(
        each for each in (package / "course", package.parent / "course") if each.is_dir()
    )  # or a checkout's
    patterns = ["README.md", "*.ipynb", "checks/*.py", *["solutions/*.ipynb"] * solutions]
    files = {
        folder / path.relative_to(source): path.read_bytes()
        for each in patterns
        for path in sorted(source.glob(each))
    }
    for parent in sorted({path.parent for path in files}):
        if parent.exists() and not parent.is_dir():
            raise InputError(
                f"{parent} is a file, where the course needs a folder; move it, or name another folder."
            )
    there = [path for path in files if path.exists() or path.is_symlink()]
    for path in sorted(files.keys() - {*there}):
        make_folder(path.parent)
        with whole_file(path) as draft:
            draft.write_bytes(files[path])
    for path in there:
        if not path.is_file() or path.read_bytes() != files[path]:
            console.note(f"Kept your {path}, which differs from ours.")
    kept = f", and left the {len(there)} that were there" * bool(there)
    console.say(
        f"Copied {len(files) - len(there)} files to {folder}{kept}. To begin, run jupyter lab in that folder."
    )
