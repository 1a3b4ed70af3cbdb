"""Holds the files of one small round, and its expected result, which was worked out without running Santulan.

Its first three teachers are the example on the page "How it works".
"""

TOWN, MARKET, HILL, RIVER, LAKE, EVEN, FAR = (f"0600000000{n}" for n in range(1, 8))
ASHA, MEENA, RAVI, FARIDA, GOPAL, HEMA = (f"EMP7000{n}" for n in range(1, 7))
PASSWORD = "a long way to school"

SCHOOLS = f"""school_code,school_name,district,block,sanctioned,working,latitude,longitude
{TOWN},Town School,North,Town,4,6,29.0,76.0
{MARKET},Market School,South,Bazaar,4,5,28.5,76.0
{HILL},Hill School,North,Hills,5,2,29.1,76.1
{RIVER},River School,North,Town,3,2,29.05,76.0
{LAKE},Lake School,South,Bazaar,3,2,28.6,76.05
{EVEN},Even School,North,Town,3,3,29.02,76.02
{FAR},Far School,South,Desert,4,2,28.0,75.5
"""
TEACHERS = f"""employee_id,name,school_code,email,mobile,points
{ASHA},Asha Devi,{TOWN},asha@example.org,9000070001,91.375
{MEENA},Meena Rao,{TOWN},meena@example.org,9000070002,82.625
{RAVI},Ravi Kumar,{TOWN},ravi@example.org,9000070003,73.875
{FARIDA},Farida Khan,{MARKET},,9000070004,64.125
{GOPAL},Gopal Das,{EVEN},gopal@example.org,9000070005,55.375
{HEMA},Hema Nair,{HILL},hema@example.org,9000070006,46.625
"""
TICKS = {ASHA: [HILL, RIVER], MEENA: [RIVER], RAVI: [HILL], FARIDA: [LAKE]}
PREFERENCES = "employee_id,school_code\n" + "".join(f"{who},{code}\n" for who, codes in TICKS.items() for code in codes)
RESULT = f"""employee_id,from_school,from_subject,to_school,to_subject,outcome
{ASHA},{TOWN},,{HILL},,moved
{MEENA},{TOWN},,,,no_fair_move
{RAVI},{TOWN},,{HILL},,moved
{FARIDA},{MARKET},,{LAKE},,moved
{GOPAL},{EVEN},,,,not_eligible
{HEMA},{HILL},,,,not_eligible
"""


def write_files(folder, **other):
    """Write the round's CSV files into the folder, and return the folder. A keyword replaces or adds a file's text."""
    texts = {"schools": SCHOOLS, "teachers": TEACHERS, "preferences": PREFERENCES} | other
    for role, text in texts.items():
        (folder / f"{role}.csv").write_text(text, encoding="utf-8")
    return folder


def flags(folder, *roles):
    """Return the command-line flags that name these files in the folder, or all three files if none is given."""
    arguments = []
    for role in roles or ("schools", "teachers", "preferences"):
        arguments += [f"--{role}", str(folder / f"{role}.csv")]
    return arguments
