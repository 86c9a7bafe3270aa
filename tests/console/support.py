"""Drives the console by keys, on a simulated rig whose clock moves only when a test moves it."""

import asyncio
from contextlib import asynccontextmanager

from ventlog.console.app import ConsoleApp
from ventlog.console.dialogs import Dialog

_PATIENCE_S = 60


class Operator:
    def __init__(self, app, pilot, stage=None):
        self.app, self.pilot, self.stage = app, pilot, stage

    @property
    def advice(self):
        return self.app.frame.advice

    @property
    def scene(self):
        return self.app.frame.scene

    def screen_text(self):
        """What the terminal would show."""
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def until(self, condition, what=""):
        try:
            async with asyncio.timeout(_PATIENCE_S):
                while not condition():
                    await self.pilot.pause(0.01)
        except TimeoutError:
            raise AssertionError(
                f"Gave up waiting for {what or 'a condition'}:\n{self.screen_text()}"
            ) from None

    async def sees(self, text):
        """Line breaks and padding do not matter."""
        await self.until(lambda: text in " ".join(self.screen_text().replace("│", " ").split()), repr(text))

    async def settle(self):
        await self.until(lambda: not any(w.group != "watch" and not w.is_finished for w in self.app.workers))
        if isinstance(self.app, ConsoleApp):
            await self.app.frame.look()
        await self.pilot.pause(0)

    async def press(self, *keys):
        for key in keys:
            await self.pilot.press(key)
            await self.settle()

    async def type(self, text):
        """Into the field that has the focus, in place of what it holds."""
        self.app.focused.value = text

    async def fill(self, *texts):
        """A form's fields in turn; None leaves one as it is."""
        await self.until(lambda: isinstance(self.app.screen, Dialog) and self.app.focused)
        for text in texts:
            if text is not None:
                await self.type(text)
            await self.press("enter")

    async def wait(self, seconds, step_s=2):
        """On the rig's clock."""
        await asyncio.to_thread(self.stage.advance, seconds, step_s)
        await self.app.frame.look(tend=True)
        await self.pilot.pause(0)


@asynccontextmanager
async def operating(app, stage=None, size=(80, 24)):
    async with app.run_test(size=size, notifications=True) as pilot:
        operator = Operator(app, pilot, stage)
        await operator.settle()
        yield operator


def console(stage, size=(80, 24), **options):
    return operating(ConsoleApp(stage.desk, **options), stage, size)
