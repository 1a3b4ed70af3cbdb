"""Holds a rules file for the sample round, and its schools and teachers with the columns that the rules read."""

from . import sample

RULES = """as_of = 2027-05-31
same = ["district"]
ties = ["date_of_birth"]
caps = { special = 12 }

[[points]]
name = "Service"
per = "month"
since = "joined_school"
each = 0.041

[[points]]
name = "Spouse in service"
when = { spouse = "yes" }
each = 10
group = "special"

[[points]]
name = "Woman"
when = { gender = "female" }
each = 5
group = "special"

[[first]]
name = "Severe disability"
when = { disability = { at_least = 70 } }

[[barred]]
name = "Under two years here"
when = { joined_school = { years_below = 2 } }

[[closed]]
name = "Girls' schools take women"
when = { gender = "male", "to.type" = "girls" }
"""


def _with_type_column(schools):
    """Add a Type column to a schools file, in which Hill School is the only girls' school."""
    header, *rows = schools.splitlines()
    lines = [f"{header},Type\n"]
    for row in rows:
        school_type = "Girls" if sample.HILL in row else "Co-ed"
        lines.append(f"{row},{school_type}\n")
    return "".join(lines)


SCHOOLS = _with_type_column(sample.SCHOOLS)
TEACHERS = f"""employee_id,name,school_code,email,Gender,Date of Birth,Joined School,Disability %,Spouse,Aadhaar
{sample.ASHA},Asha Devi,{sample.TOWN},asha@example.org,F,17/03/1984,31/03/2024,,Y,999911112222
{sample.MEENA},Meena Rao,{sample.TOWN},meena@example.org,F,23-Nov-79,01.06.2020,,N,999911113333
{sample.RAVI},Ravi Kumar,{sample.TOWN},ravi@example.org,M,1975-08-19,15-05-2015,73,नहीं,999911114444
{sample.FARIDA},Farida Khan,{sample.MARKET},,F,29/09/1991,01/06/2025,,हाँ,999911115555
{sample.GOPAL},Gopal Das,{sample.EVEN},gopal@example.org,M,14/02/1980,01/07/2010,,N,999911116666
{sample.HEMA},Hema Nair,{sample.HILL},hema@example.org,F,26/12/1988,01/07/2019,,N,999911117777
"""
