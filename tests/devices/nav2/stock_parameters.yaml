# The shape of a Nav2 parameter file, with the absolute names of one that is meant for one robot.
amcl:
  ros__parameters: {base_frame_id: base_footprint, max_beams: 60, scan_topic: scan}
controller_server:
  ros__parameters:
    checker: {plugin: "nav2_controller::SimpleGoalChecker", xy_goal_tolerance: 0.25}
    Sampled:
      plugin: "nav2_mppi_controller::MPPIController"
      vx_max: 0.5
      vx_min: -0.35
      time_steps: 56
      model_dt: 0.05
      prune_distance: 1.7
      CostCritic: {consider_footprint: false}
    Window: {plugin: "dwb_core::DWBLocalPlanner", max_vel_x: 0.26}
    Pursuit:
      plugin: "nav2_rotation_shim_controller::RotationShimController"
      primary_controller: "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
local_costmap:
  local_costmap:
    ros__parameters:
      robot_radius: 0.22
      width: 3
      height: 3
      filters: [keepout_filter]
      keepout_filter: {enabled: KEEPOUT_ZONE_ENABLED}
      inflation_layer: {inflation_radius: 0.7}
      layer: {scan: {topic: /scan}}
global_costmap:
  global_costmap:
    ros__parameters: {robot_radius: 0.22}
velocity_smoother:
  ros__parameters: {max_velocity: [0.5, 0.0, 2.0], odom_topic: odom}
collision_monitor:
  ros__parameters:
    base_frame_id: base_footprint
    cmd_vel_out_topic: cmd_vel
    Approach: {footprint_topic: /local_costmap/published_footprint}
