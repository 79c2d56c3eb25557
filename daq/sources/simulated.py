"""The simulated bench as a source: started for the purpose, and read over the serial protocol."""

import weakref
from dataclasses import replace

from daq.rig.source_options import SerialOptions, SimulatedOptions
from daq.simulator.bench import SimulatedBench
from daq.simulator.links import SocketLink
from daq.simulator.live import LiveBench
from daq.simulator.server import COLUMNS, BenchServer
from daq.sources.serial_port import SerialSource


def live_bench(options: SimulatedOptions) -> LiveBench:
    bench = SimulatedBench(stroke=options.stroke, sample_rate=options.rate, seed=options.seed)
    if options.running_in:
        new_seal = replace(bench.seal, running_in=0.3, running_in_length=options.running_in / 3)
        bench = replace(bench, seal=new_seal)
    return LiveBench(bench, reciprocates=options.reversal == "bench")


class SimulatedSource(SerialSource):
    def __init__(self, options: SimulatedOptions) -> None:
        link = SocketLink(port=0)
        serial = {"port": link.address, "protocol": "binary", "rate": f"{options.rate} Hz"}
        super().__init__(
            SerialOptions.model_validate(serial | {"columns": COLUMNS, "simulated": True})
        )
        self.real_time = options.real_time
        self._server = BenchServer(
            live_bench(options),
            link,
            options.faults,
            real_time=options.real_time,
            wait_for_host=True,
        )
        self._server.start()
        # The bench outlives a close, as a real one would, so that a reconnection finds it.
        weakref.finalize(self, self._server.stop)
