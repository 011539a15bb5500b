"""The example of the analyses that take a panel of returns."""

import math
from typing import Any

from services.models.ecr.tables import RETURNS


def example_panel() -> list[dict[str, Any]]:
    """Invented returns of ten bonds over six months, for the documentation."""
    rows = []
    for month in range(6):
        for bond in range(10):
            oas_bp, duration = round(50 * 1.5**bond * (1 + month / 20)), 2 + 3 * bond % 8
            government, equity = 0.002 * duration * math.sin(2 * month + 1), 0.15 * math.sin(7 * bond + 3 * month)
            distress = (1 - math.exp(-(20 + duration) * oas_bp / 1e4)) ** 2
            noise = 2e-6 * oas_bp * math.sin(11 * bond * bond + 5 * month)
            returns = (1 - 0.8 * distress) * government + 0.35 * distress * equity + noise, government, equity
            labels = {"date": f"2024-{month + 1:02}-28", "rating": "BBB" if bond < 5 else "B"}
            numbers = {name: round(value, 5) for name, value in zip(RETURNS, returns, strict=True)}
            rows.append({**labels, "oas_bp": oas_bp, "duration": duration, **numbers})
    return rows
