"""The form that holds every box with which the clerk can change how her files are read."""

from collections import defaultdict
from copy import deepcopy
from typing import Any

from schools.preview import layout_from_stored
from schools.stored_reading import StoredReading

from .boxes import AnswersByRole, BoxesForm
from .files import FileOnPage
from .questions import Question
from .rule_values import RuleColumnOnPage


class AnswersForm(BoxesForm):
    """The boxes start with the present reading. Once the form is valid, `answers` has her changes in it too."""

    def __init__(self, data: Any, reading: StoredReading, earlier_answers: AnswersByRole) -> None:
        super().__init__(data)
        layouts_by_role = defaultdict(list)
        for layout in map(layout_from_stored, reading["layouts"]):
            layouts_by_role[layout.role].append(layout)
        self.files_on_page = [
            FileOnPage(self, layouts, reading, earlier_answers.get(role, {}))
            for role, layouts in layouts_by_role.items()
        ]
        self.rule_columns = [RuleColumnOnPage(self, summary) for summary in reading.get("rule_columns", [])]

        roles = {*layouts_by_role, *(column.role for column in self.rule_columns)}
        self.earlier_answers: AnswersByRole = {role: {"columns": {}} | earlier_answers.get(role, {}) for role in roles}
        self.answers = deepcopy(self.earlier_answers)

    def clean(self) -> dict[str, Any]:
        for column in self.rule_columns:
            column.write_answers(self.answers[column.role])
        for file in self.files_on_page:
            file.write_answers(self.answers[file.role])
        return self.cleaned_data

    @property
    def has_new_answers(self) -> bool:
        return self.answers != self.earlier_answers

    @property
    def has_earlier_answers(self) -> bool:
        return any(any(file_answers.values()) for file_answers in self.earlier_answers.values())

    @property
    def questions(self) -> list[Question]:
        """Return the questions that stop the import, and then the remarks."""
        questions = [question for file in self.files_on_page for question in file.questions]
        return sorted(questions, key=lambda question: not question.is_required)

    @property
    def remarks(self) -> list[str]:
        """Return the text of each remark, none of which the clerk has answered."""
        about_sheets = [file.first_layout.remarks.get("sheet", "") for file in self.files_on_page]
        others = [question.text for question in self.questions if not question.is_required]
        return list(filter(None, [*about_sheets, *others]))

    @property
    def has_questions(self) -> bool:
        return any(file.questions or file.sheets_question for file in self.files_on_page)
