"""The recorder: polls the plan's instruments and keeps what they say, whatever the line or the PC does."""

from ventlog.recorder.control import start_recorder, stop_recorder
from ventlog.recorder.recorder import Recorder
from ventlog.recorder.status import RecorderStatus, recorder_status
from ventlog.recorder.timeline import job_clock

__all__ = ["Recorder", "RecorderStatus", "job_clock", "recorder_status", "start_recorder", "stop_recorder"]
