"""Works a simulated job through the same actions as the console."""

import tomlkit

from ventlog.demo.plans import demo_plan
from ventlog.fieldwork import runs, sequence
from ventlog.fieldwork.guidance import advise
from ventlog.fieldwork.guide import Guide
from ventlog.fieldwork.stack_checks import StackChecks

FIDS = ("inlet_thc", "outlet_thc")


def changed(starter, *changes):
    document = tomlkit.parse(demo_plan(starter))
    for change in changes:
        change(document)
    return tomlkit.dumps(document)


def fids_only(document):
    del document["channels"]["outlet_o2"]
    for name in FIDS:
        document["channels"][name]["response_time_s"] = 20


class Crew:
    def __init__(self, stage):
        self.stage, self.desk, self.rig = stage, stage.desk, stage.rig
        self.guide = Guide(StackChecks(), advise)
        self.procedure = self.guide.procedure

    @property
    def scene(self):
        return self.desk.look(exact=True)

    @property
    def advice(self):
        return self.guide.advice(self.scene)

    def on(self, channel):
        return sequence.under_way(self.scene, self.procedure, channel)

    def act(self, channel, step):
        self.desk.do(lambda scene: step(sequence.under_way(scene, self.procedure, channel)))

    def begin(self, channel, kind, option=None):
        self.desk.do(lambda scene: sequence.begin(scene, self.procedure, channel, kind, option))

    def check(self, kind, *channels):
        for channel in channels:
            self.begin(channel, kind)
        while self.on(channels[0]).phase != "finished":
            self.stage.advance(90, 5)
            for channel in channels:
                self.act(channel, lambda s: s.accept())
                self.act(channel, lambda s: s.gas_on(s.step.best) if s.phase == "next-gas" else [])
        for channel in channels:
            self.act(channel, lambda s: s.back_to_sample())
        self.stage.advance(65, 13)

    def minutes(self, count):
        self.stage.advance(60 * count, 30)

    def run(self, minutes=60):
        self.desk.do(runs.start)
        self.minutes(minutes)
        self.desk.do(runs.stop)

    def hands_off(self):
        started = self.guide.hands_off.start_due(self.scene)
        self.let_the_valves_finish()
        return started

    def let_the_valves_finish(self):
        while self.guide.hands_off.channels:
            self.guide.tend(self.desk)
            self.stage.advance(20, 4)
