"""What build_program.py needs. It is no part of the installed package."""
