"""A simulated football player: a script of key poses, a body that performs it, and the sensors that it wears."""

from ss_driver.settings.simulator import SimulatorSettings
from ss_driver.simulator.recording import SimulatedRecording

__all__ = ["SimulatedRecording", "SimulatorSettings"]
