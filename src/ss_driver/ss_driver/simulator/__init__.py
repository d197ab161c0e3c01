"""A simulated football player: a script of key poses, a body that performs it, and the sensors that it wears."""

from ss_driver.simulator.recording import SimulatedRecording
from ss_driver.simulator.settings import SimulatorSettings

__all__ = ["SimulatedRecording", "SimulatorSettings"]
