"""A picture's marks, and the edits that a browser makes to them."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from pydantic import BaseModel, NonNegativeInt, PositiveInt, ValidationError

from synthcore.core.errors import InputError
from synthcore.media.masks.marks import Box, Layer, Marks
from synthcore.media.masks.strokes import Stroke
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.selection.model import Click
from synthcore.runs.storage.request import Reference
from synthcore.ui.state import services, tab
from synthcore.ui.state.draft import Draft

_MOST_UNDONE = 200


class Edit(BaseModel, frozen=True):
    number: int
    photo: Reference
    kind: Literal["stroke", "click", "undo", "redo", "clear"]
    stroke: Stroke | None = None
    click: Click | None = None
    shadows: bool = True  # Whether a click takes its object's shadow too.
    larger: Literal[-1, 0, 1] = 0  # A step in the size of the object that was clicked there.
    layers: tuple[Layer, ...] = ()  # Those that its canvas showed. Clearing leaves the others.


class View(BaseModel, frozen=True):
    photo: Reference = ""
    box: tuple[NonNegativeInt, NonNegativeInt, PositiveInt, PositiveInt] | None = None


class Message(BaseModel, frozen=True):
    """All edits that the browser has not seen confirmed, so some may have come before."""

    sender: str
    edits: list[Edit]
    view: View


@dataclass
class Trail:
    """The way back, and forward again, through the marks of one photo."""

    past: deque[Marks] = field(default_factory=lambda: deque(maxlen=_MOST_UNDONE))
    future: deque[Marks] = field(default_factory=deque)

    def step(self, now: Marks, new: Marks) -> Marks:
        if new.stamps != now.stamps:
            self.past.append(now)
            self.future.clear()
        return new

    def after(self, edit: Edit, now: Marks, shape: tuple[int, int]) -> Marks:
        if edit.kind == "clear":
            return self.step(now, now.without(edit.layers))
        if edit.kind == "stroke":
            return self.step(now, now.adding(edit.stroke.stamp(shape)) if edit.stroke else now)
        if edit.kind == "click":  # One that held nothing.
            return now
        source, other = (
            (self.past, self.future) if edit.kind == "undo" else (self.future, self.past)
        )
        if not source:
            return now
        other.append(now)
        return source.pop()


@dataclass
class _Memory:
    trails: defaultdict[Reference, Trail] = field(default_factory=lambda: defaultdict(Trail))
    sender: str = ""
    number: int = 0
    edits: deque[Edit] = field(default_factory=deque)  # A click, and what came after it.
    view: View = field(default_factory=View)


@dataclass(frozen=True)
class Surface:
    """The photo and the marks are the draft's. They are read anew for each edit."""

    key: str  # That of the photo's uploader.
    photo: Callable[[], Reference]
    marks: Callable[[], Marks]
    on_change: Callable[[Marks], object]

    @classmethod
    def of(cls, draft: Draft[Any, Any], name: str) -> "Surface":
        """Return a draft's input `name`, with its input `marks`."""
        return cls(
            f"{draft.live.key}-{name}",
            lambda: str(draft.inputs.get(name)),
            lambda: services.store().get(draft.reference("marks"), Marks),
            lambda marks: draft.put(marks=services.store().put(marks)),
        )

    @property
    def shape(self) -> tuple[int, int]:
        height, width = services.store().get(self.photo(), Picture).pixels.shape[:2]
        return height, width

    @property
    def trail(self) -> Trail:
        return self._memory.trails[self.photo()]

    @property
    def view(self) -> Box | None:
        """The part that the visitor has zoomed in on."""
        view = self._memory.view
        if view.photo != self.photo() or view.box is None:
            return None
        top, left, height, width = view.box
        shape = self.shape
        return Box(*view.box) if top + height <= shape[0] and left + width <= shape[1] else None

    @property
    def confirmed(self) -> dict[str, object]:
        memory = self._memory
        number = min([memory.number, *(edit.number - 1 for edit in memory.edits)])
        return {"sender": memory.sender, "number": number}

    @property
    def waiting(self) -> Edit | None:
        """The click that holds up the edits after it, until it is settled."""
        edits = self._memory.edits
        while edits and edits[0].photo != self.photo():
            edits.popleft()
        return edits[0] if edits else None

    def click(self, click: Click) -> None:
        """Click in the visitor's stead."""
        number = self._memory.number + 1
        self._memory.edits.append(
            Edit(number=number, photo=self.photo(), kind="click", click=click)
        )

    def settle(self, marks: Marks | None) -> None:
        """Take the marks that the waiting click leaves, or do without it."""
        self._memory.edits.popleft()
        if marks is not None:
            self.mark(marks)
        self._carry_on()

    def mark(self, marks: Marks) -> None:
        """Replace the marks, in a way that can be undone."""
        self.on_change(self.trail.step(self.marks(), marks))

    def receive(self, sent: object, layers: Iterable[Layer] = get_args(Layer)) -> None:
        """Carry out, in order, the edits that are new, as far as the first click."""
        try:
            message = Message.model_validate(sent)
        except ValidationError:
            raise InputError("The canvas sent what cannot be read. Reload the page.") from None
        memory = self._memory
        if message.sender != memory.sender:
            memory.sender = message.sender
            memory.number = 0
        new = [edit for edit in message.edits if edit.number > memory.number]
        memory.number = new[-1].number if new else memory.number
        memory.view = message.view
        for edit in new:
            if edit.kind == "undo" and memory.edits and memory.edits[-1].click:
                memory.edits.pop()  # There is no need to wait for it.
            else:
                memory.edits.append(edit.model_copy(update={"layers": tuple(layers)}))
        self._carry_on()

    def _carry_on(self) -> None:
        before = marks = self.marks()
        while (edit := self.waiting) and not edit.click:
            marks = self.trail.after(self._memory.edits.popleft(), marks, self.shape)
        if marks is not before:
            self.on_change(marks)

    @property
    def _memory(self) -> _Memory:
        memory: _Memory = tab.state().setdefault(f"{self.key}.surface", _Memory())
        return memory
