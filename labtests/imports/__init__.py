"""Reading a file into a study, all or nothing, and taking it out again.

At once, for code:

    source = import_file(study, file_name, content, by=user, options=None, choices=None)   # or a TableError

With a look first, for people:

    job = stage(file_name, content, study=study, by=user)   # an ImportJob; study=None for a study to be created
    shown = preview(job)                # a Preview, or None while a worker reads a large file, or if it failed to
    set_options(job, options)           # answers and corrections; then preview again
    commit(job, choices, by=user)       # with new_study=Study(...), unsaved, if the job has no study
    discard(job)

`commit` imports a small file at once, or raises a `TableError` and leaves it staged. A large one it queues. So after
`preview` or `commit`, look at the job:

    job.pending             a worker has it or will: poll progress_of(job), a fraction and a few words
    job.imported            job.source is the Import, with its counts and warnings, and job.study its study
    job.state == "failed"   problems_of(job) says why. Nothing was saved, and the file is still staged

    undo_import(source, by=user, reason=reason)   # None when done; for a large import, the job that does it

    save_mapping(name, options, headers, by=user)   # headers: Preview.headers
    mappings_for(headers)                           # to offer; set_options(job, options_of(mapping)) applies one

Any other refusal is a `ValidationError`. The caller checks the permission to add or delete an import.
"""

from labtests.imports.choices import Choices
from labtests.imports.counts import summary
from labtests.imports.files import doubts_about, import_file
from labtests.imports.mappings import mappings_for, options_of, save_mapping
from labtests.imports.progress import progress_of
from labtests.imports.reports import Conflict, DarkLamp, Preview
from labtests.imports.staging import commit, discard, preview, problems_of, set_options, stage, undo_import

__all__ = [
    "Choices",
    "Conflict",
    "DarkLamp",
    "Preview",
    "commit",
    "discard",
    "doubts_about",
    "import_file",
    "mappings_for",
    "options_of",
    "preview",
    "problems_of",
    "progress_of",
    "save_mapping",
    "set_options",
    "stage",
    "summary",
    "undo_import",
]
