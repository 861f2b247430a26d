"""Stands in for the build backend of the source package that holds the DeckLink headers.

pip will not download a source package without asking its backend for the metadata. This answers
from the package's own PKG-INFO, so that none of the package's code is run.
"""

import shutil
from pathlib import Path


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: object = None) -> str:
    del config_settings
    folder = Path(metadata_directory, "blackmagic_io.dist-info")
    folder.mkdir()
    shutil.copy("PKG-INFO", folder / "METADATA")
    return folder.name
