"""What the user asks of a job."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

FilePath = str | os.PathLike[str]
Quality = Literal["draft", "normal", "best"]


@dataclass(frozen=True, kw_only=True)
class JobOptions:
    """The job options of the command line, under the same names."""

    printer: str | None = None
    ppd: FilePath | None = None
    level: int | None = None
    pages: str | None = None  # such as "1-3,7"
    media: str | None = None  # a name, "WxH" or "page"
    scale: str | float = "auto"  # "auto", "fit", "fill", "none" or a percentage
    copies: int = 1
    collate: bool = True
    reverse: bool = False
    number_up: int = 1
    booklet: bool = False
    sides: Literal["one", "long", "short"] | None = None
    quality: Quality = "normal"
    binary: bool = False
    password: str = field(default="", repr=False)
    underlay: FilePath | None = None
    overlay: FilePath | None = None
    ppd_options: Mapping[str, str] = field(default_factory=dict)
    title: str | None = None
    user: str | None = None
    strict: bool = False  # fail on damage instead of warning
    font_dirs: Sequence[FilePath] = ()
    font_map: Mapping[str, str] = field(default_factory=dict)
    synthesize_fonts: bool = False
    eps: bool = False
    preview: Literal["epsi", "tiff"] | None = None
