"""The management systems evaluation of API RP 581 (2016), Part 2, Annex 2.A."""

from collections.abc import Mapping

AUDIT_POINTS = {
    "leadership_and_administration": 70,
    "process_safety_information": 80,
    "process_hazard_analysis": 100,
    "management_of_change": 80,
    "operating_procedures": 80,
    "safe_work_practices": 85,
    "training": 100,
    "mechanical_integrity": 120,
    "pre_startup_safety_review": 60,
    "emergency_response": 65,
    "incident_investigation": 75,
    "contractors": 45,
    "audits": 40,
}
"""The most that each of the 13 categories can score, in the standard's order. They add up to 1,000."""


def audit_score(points: Mapping[str, float]) -> float:
    """The management score, 0 to 1,000: the sum of the points of every category.

    Raises ValueError, naming each category that is missing or outside its range.

    >>> audit_score({category: most / 2 for category, most in AUDIT_POINTS.items()})
    500.0
    """
    faults = [
        f"{category} is missing" if category not in points else f"{category} must be from 0 to {most}"
        for category, most in AUDIT_POINTS.items()
        if not 0 <= points.get(category, -1) <= most
    ]
    if faults:
        raise ValueError("; ".join(faults))
    return float(sum(points[category] for category in AUDIT_POINTS))
