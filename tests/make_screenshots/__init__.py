"""Every picture of the manual, from the real window, the bundled samples and the files that the guides make."""
