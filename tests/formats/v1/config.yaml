format_version: 1
athlete: Number 9
height_m: 1.82
source:
  simulate: {duration_s: 12, rate_hz: 50, seed: 1}
  device_calibration: sensors.yaml
fusion: {filter: vqf, use_mag: false}
activity: {model: model.npz}
gait: {norms: norms.json}
results: {orientations: true}
record: {topics: [joint_states]}
dashboard: {port: 0, open_browser: false}
graph: {block_s: 0.1, network: loopback}
