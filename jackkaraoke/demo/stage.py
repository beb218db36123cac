"""Plays a scene through the live client, on whichever JACK server there is."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from typing import Any

from jackkaraoke.control.service import Service
from jackkaraoke.demo.scenes import Scene
from jackkaraoke.errors import UserError
from jackkaraoke.host.live import libjack
from jackkaraoke.host.live.dummy import DummyServer, server_answers
from jackkaraoke.host.live.tape import Tape
from jackkaraoke.host.rack import Progress

_OUTPUTS = ("main_l", "main_r")
_PRIVATE_BLOCK = 256
_LOADING_S = 600.0


class Stage:
    """Everything that it starts is stopped by `stack`."""

    def __init__(
        self,
        scene: Scene,
        server: str | None,
        stack: ExitStack,
        warn: Callable[[str, str], None],
        progress: Progress,
    ) -> None:
        self._scene = scene
        self.is_private = server is None and not server_answers(None)
        if self.is_private:
            server = stack.enter_context(DummyServer(48000, _PRIVATE_BLOCK, patient=True)).name
        name = libjack.private_name("demo")
        self.service = stack.enter_context(Service(scene.session, warn, server, name, progress=progress))
        driver = self.service.driver
        self.rate = driver.rack.rate
        sung = {f"{driver.name}:{port}": samples for port, samples in scene.microphones(self.rate).items()}
        outputs = [f"{driver.name}:{port}" for port in _OUTPUTS]
        self.tape = stack.enter_context(Tape(server, sung, outputs, max(map(len, sung.values()))))
        speakers = driver.client.get_ports(is_audio=True, is_input=True, is_physical=True)
        for output, speaker in zip(outputs, speakers, strict=False):
            with suppress(libjack.JackError):
                driver.client.connect(output, speaker)

    def read(self, address: str) -> Any:
        return self.service.driver.rack.control(address).read()[0]

    def load(self, stop: threading.Event) -> None:
        deadline = time.monotonic() + _LOADING_S
        while not (stop.is_set() or self._scene.is_ready(self.read)):
            self.service.step()
            if time.monotonic() > deadline:
                raise UserError("the demo's song did not load")

    def play(self, stop: threading.Event) -> Iterator[tuple[float, dict[str, str]]]:
        """Gives the time and what to show, until the singing ends."""
        for address in self._scene.cue:
            self.service.driver.rack.control(address).send([True])
        self.tape.start()
        while not (stop.is_set() or self.tape.finished):
            self.service.step()
            if not self.read("/host/connected"):
                raise UserError("the JACK server stopped during the demo")
            seconds = self.tape.position / self.rate
            yield seconds, self._scene.show(self.read, seconds)
