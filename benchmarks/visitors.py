"""The locust file that deadline.py runs. It reads its plan from the file named in PLAN."""

import itertools
import json
import os
import random
import re
import time
from collections.abc import Iterator
from pathlib import Path

from locust import FastHttpUser, task

PLAN = json.loads(Path(os.environ["PLAN"]).read_text())
TEACHERS = itertools.cycle(random.sample(PLAN["teachers"], len(PLAN["teachers"])))
CHOICES, TOKEN = "/rounds/r/choices/", "t" * 32


class Visitor(FastHttpUser):
    abstract = True

    def wait_time(self) -> float:
        """Once a second, each at her own moment. Locust's own pacing has a whole batch arrive at once."""
        return (self.moment - time.time()) % 1

    def visit(self) -> Iterator[None]:
        """Yields after each request."""
        raise NotImplementedError

    def on_start(self) -> None:
        self.moment = random.random()
        time.sleep(self.wait_time())
        self.steps = itertools.chain.from_iterable(self.visit() for _ in itertools.count())

    @task
    def one_request(self) -> None:
        next(self.steps)

    def become_a_teacher(self) -> tuple[int, dict[str, str]]:
        pk, session = next(TEACHERS)
        self.client.cookiejar.clear()
        return pk, {"Cookie": f"sessionid={session}; csrftoken={TOKEN}"}


class Teacher(Visitor):
    def visit(self) -> Iterator[None]:
        """Five requests, of which one saves."""
        pk, cookies = self.become_a_teacher()
        page = self.client.get(CHOICES, name="list", headers=cookies)
        yield
        for query in (f"within={random.choice([10, 20, 50])}", f"q=school+{random.randrange(100)}", "page=7"):
            self.client.get(f"{CHOICES}?{query}", name="filter", headers=cookies)
            yield
        codes = random.sample(re.findall(r'name="tick" value="(\w+)"', page.text), 3)
        form = "&".join([f"teacher={pk}&do=save&csrfmiddlewaretoken={TOKEN}", *(f"tick={code}" for code in codes)])
        headers = cookies | {"HX-Request": "true", "Content-Type": "application/x-www-form-urlencoded"}
        with self.client.post(CHOICES, form, name="save", headers=headers, catch_response=True) as saved:
            if "schools saved" in (saved.text or ""):
                with open(PLAN["confirmed"], "a") as confirmed:
                    confirmed.write(f"{pk} {' '.join(codes)}\n")
            else:
                saved.failure("not confirmed")
        yield


class Reader(Visitor):
    def visit(self) -> Iterator[None]:
        self.client.get("/rounds/r/me/", name="her result", headers=self.become_a_teacher()[1])
        yield
        order = random.choice(["km", "-km", "teacher", "end"])
        for name, path in (
            ("summary", ""),
            ("moves", f"results/?page={random.randint(1, 300)}"),
            ("search", f"results/?q=teacher+{random.randrange(100_000)}"),
            ("sort", f"results/?sort={order}&page={random.randint(1, 20)}"),
            ("school", f"schools/{random.choice(PLAN['schools'])}/"),
            ("district", f"districts/{random.randint(1, 9)}/"),
            ("still short", f"shortages/?page={random.randint(1, 50)}"),
        ):
            self.client.get(f"/rounds/r/{path}", name=name)
            yield
