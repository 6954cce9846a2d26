"""The `wifi` node."""

from typing import Any

from indoor_loc.events import Likelihood, Scan
from indoor_loc.nodes.ros import ENCODER, run, spin
from indoor_loc.nodes.stage_node import Handlers, StageNode
from indoor_loc.radio.wifi import WifiLikelihood


class WifiNode(StageNode):
    def __init__(self, kind: str, **options: Any) -> None:
        super().__init__(kind, **options)
        self._receptions = self.publisher_of("wifi/reception")

    def start(self) -> Handlers:
        self._stage = WifiLikelihood(self.site, self.settings)
        return {"wifi/scan": self._on_scan}

    def _on_scan(self, scan: Scan) -> Likelihood | None:
        _, heard, known = reception = self._stage.reception(scan)
        self._receptions.publish(ENCODER.encode("wifi/reception", reception))
        self.health.values |= {"networks heard": heard, "networks known": known}
        if not (field := self._stage.on_scan(scan)):
            self.health.tally.drop("wifi/scan", "only old or faint readings" if known else "no known network")
        return field


def main() -> None:
    run(lambda: spin(WifiNode("wifi").connect()))


if __name__ == "__main__":
    main()
