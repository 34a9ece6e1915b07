rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 300000000
  files:
  - duration:
      nanoseconds: 300000000
    message_count: 29
    path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 1000000000
  message_count: 29
  relative_file_paths:
  - bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1000000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 4
    topic_metadata:
      name: /tf
      offered_qos_profiles: ''
      serialization_format: cdr
      type: tf2_msgs/msg/TFMessage
      type_description_hash: 
        RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087
  - message_count: 4
    topic_metadata:
      name: /stop_lines
      offered_qos_profiles: ''
      serialization_format: cdr
      type: bphto_planner/msg/StopLineArray
      type_description_hash: 
        RIHS01_fd0160cf95f3f334ca7f259d26070aaa02604dc751d90d8258ea9abd4f9cfb3f
  - message_count: 4
    topic_metadata:
      name: /obstacles
      offered_qos_profiles: ''
      serialization_format: cdr
      type: bphto_planner/msg/ObstacleArray
      type_description_hash: 
        RIHS01_3bcdd1e9f63c6f01d3a9d0ed3325df0c8ed3b61cb8db2aac40fa2d2b07ecf79c
  - message_count: 4
    topic_metadata:
      name: /acceleration
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/AccelWithCovarianceStamped
      type_description_hash: 
        RIHS01_61c9ad8928e71dd95ce791b2f02809ee2a0bbcc42cd0e4047fd00a822a08e444
  - message_count: 4
    topic_metadata:
      name: /odom
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 3
    topic_metadata:
      name: /trajectory
      offered_qos_profiles: ''
      serialization_format: cdr
      type: bphto_planner/msg/Trajectory
      type_description_hash: 
        RIHS01_5c4525f5a0b76ad6e3fd81642c9d6886ac16948c1e419577b490fc76d32e25a0
  - message_count: 3
    topic_metadata:
      name: /path
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Path
      type_description_hash: 
        RIHS01_1957a5bb3cee5da65c4e52e52b65a93df227efce4c20f8458b36e73066ca334b
  - message_count: 3
    topic_metadata:
      name: /candidates
      offered_qos_profiles: ''
      serialization_format: cdr
      type: visualization_msgs/msg/MarkerArray
      type_description_hash: 
        RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
  version: 8
