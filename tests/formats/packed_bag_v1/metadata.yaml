rosbag2_bagfile_information:
  compression_format: zstd
  compression_mode: message
  custom_data: null
  duration:
    nanoseconds: 3000000000
  files:
  - duration:
      nanoseconds: 3000000000
    message_count: 88
    path: bag.db3
    starting_time:
      nanoseconds_since_epoch: 1798114205851426829
  message_count: 88
  relative_file_paths:
  - bag.db3
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1798114205851426829
  storage_identifier: sqlite3
  topics_with_message_count:
  - message_count: 4
    topic_metadata:
      name: /athlete/imu
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/ImuBlock
      type_description_hash: 
        RIHS01_ce16db297f15f264b9e12f27c0187bb2ced11a9c62fe408a12b77ec1b3fbef15
  - message_count: 2
    topic_metadata:
      name: /athlete/calibration
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 1\n  durability: 1\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/Calibration
      type_description_hash: 
        RIHS01_237298d3328b6d4e1d7b8e6d844172475dc68253af362092ec48961c4797b48d
  - message_count: 1
    topic_metadata:
      name: /athlete/contacts
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/Contact
      type_description_hash: 
        RIHS01_96a8a52edfd80bade8d95ed8a20ade5ecc597c1143b7808c113378300eefdf2d
  - message_count: 15
    topic_metadata:
      name: /athlete/activity
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/Activity
      type_description_hash: 
        RIHS01_4e614334fe2512d0f184a57458f80168e35437990a48f4e76d1e6e705f9da2f0
  - message_count: 0
    topic_metadata:
      name: /athlete/events
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/Event
      type_description_hash: 
        RIHS01_7cb507ebe531f661906659f6f42bbff84478b1e0e24292bcdacb6bf553426230
  - message_count: 0
    topic_metadata:
      name: /athlete/strides
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/Stride
      type_description_hash: 
        RIHS01_1a9e0775d43bd68df12769b84fa3ea039ebb16e7e3c6eb7242f25d18057adbf4
  - message_count: 30
    topic_metadata:
      name: /athlete/load
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/Load
      type_description_hash: 
        RIHS01_2cd6cf55abf7cf71d2b4f4a59fe9102da43e7e0a7b0c32f0db7944c077608f56
  - message_count: 0
    topic_metadata:
      name: /athlete/peaks
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/Peak
      type_description_hash: 
        RIHS01_71299deede73a937d8f4c3fa06643c3cd98d3f7845ddff9418b073b92916072e
  - message_count: 1
    topic_metadata:
      name: /athlete/load_summary
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/LoadSummary
      type_description_hash: 
        RIHS01_127eba01fbc0b5e5a40848b07916415580ab93d59b594ca730b6dacf0c6ff90d
  - message_count: 3
    topic_metadata:
      name: /athlete/quality
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/Quality
      type_description_hash: 
        RIHS01_72e8821aeead30d9ebadc3c76ec3dd8f05812284df5b29a65cb5b1e0407524e5
  - message_count: 0
    topic_metadata:
      name: /athlete/position
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/Position
      type_description_hash: 
        RIHS01_e6e128edebbe06c9b740aa7f47618772a96f6453205aa162d85d34e29ec1b1ea
  - message_count: 0
    topic_metadata:
      name: /athlete/measurements
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/Measurement
      type_description_hash: 
        RIHS01_68763ec9d012e1a6630fd7dd9497c573cd23be88ca0eaf54f74015c223d23df2
  - message_count: 4
    topic_metadata:
      name: /athlete/notices
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/Notice
      type_description_hash: 
        RIHS01_ff35df38656adf40c5846f522af0e717d8f1ec34c49db1d16bb5f189394c56a6
  - message_count: 0
    topic_metadata:
      name: /athlete/marks
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: ss_msgs/msg/Mark
      type_description_hash: 
        RIHS01_fa9249bb9817ab161730dc87bb2338deb06074359218ca3f9c7bfe5cc2155b5e
  - message_count: 1
    topic_metadata:
      name: /athlete/robot_description
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 1\n  durability: 1\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 27
    topic_metadata:
      name: /diagnostics
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 100\n  durability: 2\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: diagnostic_msgs/msg/DiagnosticArray
      type_description_hash: 
        RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
  version: 8
