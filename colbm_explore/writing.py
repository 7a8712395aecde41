"""Writing a file whole, or not at all."""

import errno
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from .errors import Fix, InputError


def write_whole(path: str | os.PathLike[str], content: bytes, overwrite: bool = True) -> None:
    """Write beside `path` and rename, so that a crash or a full disk leaves any old file as it was."""
    named = Path(path).expanduser()
    target = Path(os.path.realpath(named))
    draft = target.parent / f".colbm-{secrets.token_hex(6)}.tmp"
    try:
        if target.exists() and not target.is_file():
            kind = "a folder" if target.is_dir() else "not a plain file"
            raise InputError(f"{named} is {kind}. Give the name of a file to write.")
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if overwrite:
            with suppress(OSError):
                shutil.copymode(target, draft)
            os.replace(draft, target)
        else:
            _place_if_free(draft, target)
    except FileExistsError:
        replacing = Fix("Or replace it", {"overwrite": True})
        raise InputError(f"{named} exists already. Choose another name.", replacing) from None
    except OSError as error:
        fix = (
            f"Make the folder {named.parent} first" if error.errno == errno.ENOENT else "Choose another place"
        )
        raise InputError(f"{named} could not be written: {error.strerror}. {fix}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _place_if_free(draft: Path, target: Path) -> None:
    try:
        os.link(draft, target)  # unlike a rename, this fails if the name is taken
    except OSError:
        # Some file systems have no links.
        if target.exists():
            raise FileExistsError from None
        os.replace(draft, target)
