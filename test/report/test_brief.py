import ast

from mycobot_cgs_planner import Job
from mycobot_cgs_planner.report.brief import BRIEF_WARNINGS, abbreviate_warnings
from support.cli import ROOT


def test_a_plans_warning_gets_a_few_words(mycobot):
    plan = mycobot.plan(Job().ptp([0.18, -0.12, 0.18]).pump(True))
    assert abbreviate_warnings(plan.warnings) == "tool commands are left out"
    both = (*plan.warnings, "The real arm may not stay clear: it could hit the table.")
    assert abbreviate_warnings(both) == "the real arm may touch something (+1 more)"


def test_any_other_warning_is_cut_between_words():
    warning = "The moon is in the way of the forearm at every waypoint."
    assert abbreviate_warnings([warning]) == "The moon is in the way of the forearm..."


def test_each_phrase_is_still_in_a_sentence_that_the_package_writes():
    texts = "\n".join(
        node.value
        for path in (ROOT / "mycobot_cgs_planner").rglob("*.py")
        if path.name != "brief.py"
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    assert [phrase for phrase in BRIEF_WARNINGS if phrase not in texts] == []
