"""Drives the console by keys, on a simulated rig whose clock moves only when a test moves it."""

import asyncio
from contextlib import asynccontextmanager

from textual import events

from ventlog.console.app import ConsoleApp
from ventlog.console.dialogs import Dialog

_PATIENCE_S = 60
_CHARACTERS = {"space": " ", "question_mark": "?", "minus": "-", "full_stop": "."}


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
                    await self.pilot.pause(0.002)
        except TimeoutError:
            raise AssertionError(
                f"Gave up waiting for {what or 'a condition'}:\n{self.screen_text()}"
            ) from None

    async def sees(self, text):
        """Line breaks and padding do not matter."""
        await self.until(lambda: text in " ".join(self.screen_text().replace("│", " ").split()), repr(text))

    def _is_busy(self):
        nodes = [self.app, *(n for s in self.app.screen_stack for n in s.walk_children(with_self=True))]
        return (
            any(worker.group != "watch" and not worker.is_finished for worker in self.app.workers)
            or any(node.message_queue_size for node in nodes)
            or not all(node.is_mounted for node in nodes[1:])
        )

    async def _drain(self):
        await self.pilot.pause(0)
        await self.until(lambda: not self._is_busy(), "the console to finish")

    async def settle(self):
        await self._drain()
        if isinstance(self.app, ConsoleApp) and self.app.frame.is_active:
            await self.app.frame.look()
            await self._drain()

    def strike(self, key):
        """Without waiting. Pilot.press waits for an idle CPU, which is slow and proves nothing."""
        character = _CHARACTERS.get(key, key if len(key) == 1 else None)
        self.app.post_message(events.Key(key, character))

    async def press(self, *keys):
        for key in keys:
            self.strike(key)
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
