"""Drives the console by keys, on a simulated rig whose clock moves only when a test moves it."""

import asyncio
import gc
from contextlib import asynccontextmanager, contextmanager, nullcontext
from unittest.mock import patch

from textual import events
from textual._compositor import Compositor

from ventlog.console.app import ConsoleApp
from ventlog.console.dialogs import Dialog

_PATIENCE_S = 60
_CHARACTERS = {"space": " ", "question_mark": "?", "minus": "-", "full_stop": "."}


def _awaits_a_message(node):
    """It has none queued, and is not half way through one."""
    waiting = node._task and node._task.get_coro()
    while waiting is not None and getattr(waiting, "__name__", "") != "_get_message":
        waiting = getattr(waiting, "cr_await", None)
    return waiting is not None and not node.message_queue_size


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

    async def until(self, condition, what="", pause_s=0.02):
        try:
            async with asyncio.timeout(_PATIENCE_S):
                while not condition():
                    await asyncio.sleep(pause_s)
                    if self.app._exception:
                        raise self.app._exception
        except TimeoutError:
            raise AssertionError(
                f"Gave up waiting for {what or 'a condition'}:\n{self.screen_text()}"
            ) from None

    async def sees(self, text):
        """Line breaks and padding do not matter."""
        await self.until(lambda: text in " ".join(self.screen_text().replace("│", " ").split()), repr(text))

    def _is_idle(self):
        if self.app._exit:
            return True
        if any(worker.group != "watch" and not worker.is_finished for worker in self.app.workers):
            return False
        nodes = [node for screen in self.app.screen_stack for node in screen.walk_children(with_self=True)]
        return all(node.is_mounted for node in nodes) and all(map(_awaits_a_message, (self.app, *nodes)))

    async def _drain(self):
        await self.until(self._is_idle, "the console to finish", pause_s=0.003)
        if not (self.app._batch_count or self.app._exit):
            self.app.screen._on_timer_update()  # the layout that would come with the next frame
            await self.until(self._is_idle, "the console to finish", pause_s=0.003)

    async def settle(self):
        await self._drain()
        if isinstance(self.app, ConsoleApp) and not self.app._exit and self.app.frame.is_active:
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
        await self._drain()


@contextmanager
def _cheaply(paints):
    """Painting frames that nobody reads is most of a test's cost; `screen_text` paints when it is asked."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)  # widgets are full of cycles, and each sweep walks the whole suite's heap
    try:
        with nullcontext() if paints else patch.object(Compositor, "render_update", return_value=None):
            yield
    finally:
        gc.set_threshold(*thresholds)


@asynccontextmanager
async def operating(app, stage=None, size=(80, 24), paints=False):
    with _cheaply(paints):
        async with app.run_test(size=size, notifications=True) as pilot:
            operator = Operator(app, pilot, stage)
            await operator.settle()
            yield operator


def console(stage, size=(80, 24), **options):
    return operating(ConsoleApp(stage.desk, **options), stage, size)
