"""How large a simulation may be, as a direct call and as a job."""

from dataclasses import dataclass

from services.inputs.errors import TooLarge


@dataclass(frozen=True)
class SizeLimit:
    route: str
    field: str  # the one to lower
    what: str
    direct: int
    job: int

    def check(self, size: int, *, direct: bool) -> None:
        if size > (self.direct if direct else self.job):
            advice = "Lower" if size > self.job else "Send it as a job, or lower"
            raise TooLarge(
                f"This simulation has {size:,} {self.what}. A direct call may have {self.direct:,}, and a job "
                f"(POST /v1/jobs/{self.route}) {self.job:,}. {advice} {self.field}.",
                field=self.field,
            )
