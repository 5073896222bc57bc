"""In place of PyInstaller's hook, which takes all of Astropy: only FITS files are read."""

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

# Astropy imports its constants by name, and looks for its parsers' tables as source files.
hiddenimports = collect_submodules("astropy.constants", lambda name: ".tests" not in name)
datas = collect_data_files("astropy", include_py_files=True, includes=["CITATION", "units/format/*tab.py"])
