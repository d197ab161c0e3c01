# Give this file to --calibration while the sensors stay as they are strapped. Quaternions are w, x, y, z.
format_version: 1
method: auto
state: done
sensors:
  pelvis:
    segment: pelvis
    confidence: 1.0
    q_segment_sensor: [0.9466492, 0.1956086, -0.1171554, -0.2277437]
    quality: 0.675
    measures: {spread_deg: 15.6257, standing_s: 3.9503, moving_s: 4.3139, misfit_m_s2: 0.3368,
      hinge_deg: 0.0}
  thigh_l:
    segment: thigh_l
    confidence: 1.0
    q_segment_sensor: [0.6845066, -0.1921355, 0.3731277, 0.5960792]
    quality: 0.891
    measures: {spread_deg: 5.7929, standing_s: 3.9504, moving_s: 4.3139, misfit_m_s2: 0.2913,
      hinge_deg: 3.9137, twist_deg: -3.5866, parent_joint_x_m: 0.0037, parent_joint_y_m: 0.0173,
      parent_joint_z_m: -0.0986, joint_x_m: -0.2004, joint_y_m: 0.0569, joint_z_m: 0.1213}
  thigh_r:
    segment: thigh_r
    confidence: 1.0
    q_segment_sensor: [0.2039785, 0.8821889, -0.1983252, -0.3752367]
    quality: 0.891
    measures: {spread_deg: 5.7855, standing_s: 3.9502, moving_s: 4.3139, misfit_m_s2: 0.2711,
      hinge_deg: -3.6201, twist_deg: 4.2724, parent_joint_x_m: 0.0483, parent_joint_y_m: -0.0595,
      parent_joint_z_m: -0.0702, joint_x_m: -0.1661, joint_y_m: 0.0935, joint_z_m: -0.1389}
  shank_l:
    segment: shank_l
    confidence: 1.0
    q_segment_sensor: [0.2533618, -0.2466251, -0.8949267, 0.2721948]
    quality: 0.899
    measures: {spread_deg: 5.237, standing_s: 3.9504, moving_s: 4.3139, misfit_m_s2: 0.2913,
      hinge_deg: 1.9483, twist_deg: 1.9262, parent_joint_x_m: 0.1605, parent_joint_y_m: -0.0293,
      parent_joint_z_m: -0.1586, joint_x_m: 0.1084, joint_y_m: -0.145, joint_z_m: -0.1418}
  shank_r:
    segment: shank_r
    confidence: 1.0
    q_segment_sensor: [0.3120806, 0.7593074, 0.2618822, 0.5074207]
    quality: 0.9
    measures: {spread_deg: 5.2305, standing_s: 3.9503, moving_s: 4.3139, misfit_m_s2: 0.2711,
      hinge_deg: -1.7783, twist_deg: -1.6768, parent_joint_x_m: 0.1159, parent_joint_y_m: -0.1207,
      parent_joint_z_m: 0.1524, joint_x_m: 0.1162, joint_y_m: 0.169, joint_z_m: -0.1035}
