"""Chooses the annotations that are printed, and the appearance and place of each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pikepdf

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.geometry import IDENTITY, Box, Matrix, is_empty, multiply, transform_box, translation
from psdriver.pdf import objects
from psdriver.pdf.annotations.sketch import QUARTER_TURNS, Sketch
from psdriver.pdf.objects import get, inherited, integer, is_dictionary, is_stream, name
from psdriver.pdf.optional_content import OptionalContent
from psdriver.report import Warn

if TYPE_CHECKING:
    from psdriver.pdf.annotations.lettering import Fonts

_HIDDEN, _PRINT, _NO_ROTATE = 2, 4, 16
# These have nothing to show on paper unless they bring an appearance.
_BLANK = ("Screen", "Movie", "3D", "RichMedia", "Projection", "PrinterMark", "TrapNet", "Watermark")

# Where documents were joined, each annotation has the settings of its own document's form under this key.
OWN_FORM_KEY = "/OwnAcroForm"

DYNAMIC_FORM = "this is a dynamic XFA form, and only its stand-in pages are printed; flatten it in Adobe Reader"


def is_dynamic_form(root: Any) -> bool:
    return get(get(root, "/AcroForm"), "/XFA") is not None and get(root, "/NeedsRendering") is True


class Annotations:
    """Without `markup`, only form fields are printed: what is filled in is part of the document."""

    def __init__(
        self,
        pdf: pikepdf.Pdf,
        optional_content: OptionalContent,
        warn: Warn,
        *,
        markup: bool = True,
        font_dirs: Sequence[str] = (),
    ) -> None:
        self._markup = markup
        self._pdf = pdf
        self._optional_content = optional_content
        self._warn = warn
        root = get(pdf.trailer, "/Root")
        self._acroform = get(root, "/AcroForm")
        self._font_dirs = font_dirs
        self._fonts: Fonts | None = None
        if is_dynamic_form(root):
            warn(DYNAMIC_FORM)

    def printable(self, page: pikepdf.Page) -> list[tuple[Any, Matrix]]:
        """Forms in painting order, each with the matrix under which to draw it in the page's default user space."""
        annotations = objects.items(get(page.obj, "/Annots"))
        if len(annotations) > limits.MARKS_PER_PAGE:
            raise LimitError(f"it has more than {limits.MARKS_PER_PAGE:,} annotations")
        found = []
        for annotation in filter(self._is_printed, annotations):
            try:
                placed = self._placed(annotation)
            except LimitError:
                raise
            except (DocumentError, ArithmeticError, ValueError, pikepdf.PdfError) as error:
                self._warn(f"an annotation is left out: {error}")
                continue
            if placed:
                found.append((placed[0], multiply(placed[1], _upright(annotation, page.obj))))
        if self._fonts:
            self._fonts.end_page()
        return found

    def _is_printed(self, annotation: Any) -> bool:
        kind = name(get(annotation, "/Subtype"))
        return (
            integer(get(annotation, "/F")) & (_HIDDEN | _PRINT) == _PRINT
            and (kind != "Popup" if self._markup else kind == "Widget")
            and self._optional_content.visible(get(annotation, "/OC"))
        )

    def _form_of(self, annotation: Any) -> Any:
        own = get(annotation, OWN_FORM_KEY)
        return self._acroform if own is None else own

    def _placed(self, annotation: Any) -> tuple[Any, Matrix] | None:
        rect = objects.box(get(annotation, "/Rect"))
        if rect is None:
            return None
        kind = name(get(annotation, "/Subtype"))
        normal = get(get(annotation, "/AP"), "/N")
        form = _in_state(normal, annotation)
        stale = kind == "Widget" and get(self._form_of(annotation), "/NeedAppearances") is True
        if (stale or not is_dictionary(normal)) and (made := self._made(annotation, kind, rect, form)) is not None:
            return made, IDENTITY
        if form is None or is_empty(rect) or not self._optional_content.visible(get(form, "/OC")):
            return None
        if kind == "Widget":
            self._lend_fonts(form, annotation)
        matrix = _fitting(form, rect)
        return (form, matrix) if matrix else None

    def _lend_fonts(self, form: Any, widget: Any) -> None:
        """Some form fillers write appearances that name the form's default fonts without listing them."""
        defaults = get(self._form_of(widget), "/DR")
        resources, fonts = (
            get(form, "/Resources"),
            get(inherited(widget, "/DR") if defaults is None else defaults, "/Font"),
        )
        if is_dictionary(fonts) and get(resources, "/Font") is None:
            if not is_dictionary(resources):
                form.Resources = pikepdf.Dictionary()
            form.Resources["/Font"] = fonts

    def _made(self, annotation: Any, kind: str, rect: Box, existing: Any) -> Any:
        """A form in the page's space; None if there is nothing to draw, or `existing` is up to date."""
        from psdriver.pdf.annotations import fields, markup
        from psdriver.pdf.annotations.lettering import Fonts, Lettering

        self._fonts = self._fonts or Fonts(self._pdf, self._font_dirs, self._warn)
        sketch = Sketch(self._pdf)
        lettering = Lettering(sketch, annotation, self._form_of(annotation), self._fonts)
        if kind == "Widget":
            field = fields.Field(annotation, sketch, lettering)
            if not is_empty(rect) and (existing is None or not field.is_shown_by(existing)):
                field.draw(rect)
        elif kind in markup.KINDS:
            markup.Markup(annotation, rect, sketch, lettering).draw(kind)
        elif kind not in _BLANK:
            self._warn(f"an annotation of the unknown kind {kind!a} has no appearance and is left out")
        return sketch.form()


def _in_state(normal: Any, annotation: Any) -> Any:
    if is_stream(normal):
        return normal
    state = name(get(annotation, "/AS"))
    if not state:
        value = inherited(annotation, "/V")
        state = name(value) or objects.text(value)
        if get(normal, "/" + state) is None:
            state = "Off"
    form = get(normal, "/" + state)
    return form if is_stream(form) else None


def _fitting(form: Any, rect: Box) -> Matrix | None:
    """Maps the form's box, as its own matrix leaves it, onto the annotation's rectangle."""
    box = objects.box(get(form, "/BBox"))
    if box is None:
        return translation(rect[0], rect[1])
    box = transform_box(box, objects.matrix(get(form, "/Matrix")))
    if is_empty(box):
        return None
    across, up = (rect[2] - rect[0]) / (box[2] - box[0]), (rect[3] - rect[1]) / (box[3] - box[1])
    return (across, 0, 0, up, rect[0] - box[0] * across, rect[1] - box[1] * up)


def _upright(annotation: Any, page: Any) -> Matrix:
    """An annotation that does not turn with its page pivots on its upper left corner."""
    rect = objects.box(get(annotation, "/Rect"))
    if not (rect and integer(get(annotation, "/F")) & _NO_ROTATE):
        return IDENTITY
    turn = QUARTER_TURNS[round(objects.number(inherited(page, "/Rotate")) / 90) % 4]
    return multiply(multiply(translation(-rect[0], -rect[3]), turn), translation(rect[0], rect[3]))
