def masked_id(employee_id: str) -> str:
    """Enough for a teacher to find her own row: at most three characters, and never over half."""
    shown = min(3, len(employee_id) // 2)
    return "•••" + employee_id[len(employee_id) - shown :]
