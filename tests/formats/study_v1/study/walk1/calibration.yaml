# Give this file to --calibration while the sensors stay as they are strapped. Quaternions are w, x, y, z.
format_version: 1
method: auto
state: done
sensors:
  pelvis:
    segment: pelvis
    confidence: 1.0
    q_segment_sensor: [0.880541, 0.0959521, -0.1621881, 0.4348974]
    quality: 0.488
    measures: {spread_deg: 21.975, standing_s: 1.9899, moving_s: 5.9701, misfit_m_s2: 1.1353,
      hinge_deg: 0.0}
  thigh_l:
    segment: thigh_l
    confidence: 1.0
    q_segment_sensor: [0.5293952, -0.361033, 0.3898919, 0.6613473]
    quality: 0.82
    measures: {spread_deg: 5.8814, standing_s: 1.9899, moving_s: 5.9701, misfit_m_s2: 1.1353,
      hinge_deg: -0.6061, twist_deg: -0.1515, skin_deg: -0.6061, parent_joint_x_m: 0.0402,
      parent_joint_y_m: -0.0308, parent_joint_z_m: -0.0934, joint_x_m: -0.2203, joint_y_m: 0.0623,
      joint_z_m: 0.0433}
  shank_l:
    segment: shank_l
    confidence: 1.0
    q_segment_sensor: [0.2141452, 0.7709064, 0.1805484, -0.5720554]
    quality: 0.811
    measures: {spread_deg: 5.1881, standing_s: 1.9899, moving_s: 5.9701, misfit_m_s2: 1.5589,
      hinge_deg: 0.0, twist_deg: 1.9261, parent_joint_x_m: 0.1876, parent_joint_y_m: -0.0053,
      parent_joint_z_m: -0.1229, joint_x_m: -0.2209, joint_y_m: -0.021, joint_z_m: -0.0399}
