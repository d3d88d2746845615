"""Decode a text file. Every reader of text starts here."""

from pathlib import Path


def read_text(path: Path, encoding: str | None = None) -> str:
    return path.read_text(encoding=encoding or "utf-8-sig")
