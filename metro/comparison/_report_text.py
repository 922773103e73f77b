"""The coordinator's own parts of a comparison's report."""

from metro.job import Model
from metro.settings import setting

_DRAFTED = "While it is empty, the report has a first draft that is made from the figures."


class ReportText(Model):
    """The sections of the report that the coordinator writes. An empty line starts a paragraph."""

    authors: str = setting("Authors", "As they are to stand under the title.", default="", lines=2)
    abstract: str = setting("Abstract", _DRAFTED, default="", lines=5)
    subject_field: str = setting("Subject field", "Such as amount of substance.", default="")
    subject: str = setting("Subject", "What was to be determined, and how.", default="", lines=2)
    purpose: str = setting("Purpose", "Why the comparison was held.", default="", lines=4)
    contact: str = setting(
        "Address and contact persons", "Of the coordinating laboratory.", default="", lines=3
    )
    instructions: str = setting(
        "Instructions for measurement", "What the protocol asked for.", default="", lines=4
    )
    problems: str = setting(
        "Problems reported", "Those that participants told the coordinator.", default="", lines=4
    )
    techniques: str = setting(
        "Measurement techniques", "The methods that were used.", default="", lines=4
    )
    results: str = setting("Text on the results", _DRAFTED, default="", lines=5)
    discussion: str = setting("Discussion", "What the results mean.", default="", lines=4)
    conclusions: str = setting("Conclusions", "What the comparison shows.", default="", lines=4)
    acknowledgements: str = setting("Acknowledgements", "Whom to thank.", default="", lines=2)
    references: str = setting("References", "One on each line.", default="", lines=4)


class Milestone(Model):
    """A line of the time schedule."""

    event: str = setting("Event", "Such as dispatch of the samples.", min_length=1)
    when: str = setting("When", "A date, a month or a meeting.", default="")


class Participant(Model):
    """Who a laboratory is. What is left empty is taken from its submission, if there is one."""

    lab: str = setting("Laboratory", "Its name, as in the results.", min_length=1)
    institute: str = setting("Institute", "Its full name.", default="")
    country: str = setting("Country", "Its name or code.", default="")
    contact: str = setting("Contact", "The people who took part.", default="")
