"""What another method would have said had the test stopped earlier. After Hao et al., Applied Optics 58 (2019)."""

from analysis.methods.base import Method
from analysis.methods.cutoff.answer import run
from analysis.methods.cutoff.options import CutoffOptions

METHOD = Method(
    name="cutoff",
    title="How long to test",
    description="Repeats another method on the data up to each earlier time, and shows from when on its estimate "
    "stayed within a chosen error. The lifetime reported is that from all the data.",
    assumptions=(
        "All that the repeated method assumes.",
        "Each repeat sees only what was known by then. A lamp that failed later counts as working.",
        "The life that errors are measured against has an error of its own.",
        "This is hindsight on one test: another product, or other lamps of this one, may settle later.",
    ),
    options=CutoffOptions,
    run=run,
)
