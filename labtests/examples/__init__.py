"""The published studies that `lumenlab serve --demo` loads."""

from labtests.examples.hammer import load_hammer
from labtests.examples.room_temperature import load_room_temperature
from labtests.examples.step_down import load_examples
from labtests.examples.switching import load_switching

__all__ = ["load_examples", "load_hammer", "load_room_temperature", "load_switching"]
