"""What a study raises, and what it warns with."""


class StudyError(Exception):
    """A study cannot be run, or its results cannot be read. The message has the remedy."""


class StudyWarning(UserWarning):
    """Something about a study's data or results is doubtful."""
