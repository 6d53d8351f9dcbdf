# The parameters of the nodes, at their defaults. Copy the file, keep what you change, and pass it as
#   ros2 launch taktline_bringup nav2.launch.py params_file:=FILE
# docs/ros-interfaces.md explains them, and docs/how-to/nav2.md those of the bridge.

/**:  # every node must agree on these
  ros__parameters:
    factory: duct_line
    humans: -1  # -1 is the factory file's number
    robots: -1
    seed: 0

/**/ebq_planner:
  ros__parameters:
    planner: ""         # lookahead, or ebq if there is a policy. Or mwkr, spt, edd, atc, first-legal, random
    policy: ""          # a bundled one that fits
    device: auto        # the CPU, or give cuda
    budget_ms: 100.0
    playouts: 0         # above 0, a repeatable budget in place of budget_ms
    search_share: 0.25  # of one core, for a better plan between decisions
    wait: true
    guard: true

/**/sap_allocator:
  ros__parameters:
    area_radius: 2.0

/**/nav2_bridge:
  ros__parameters:
    namespaces: ""  # the robots' names; or, in crew order, carter1,carter2
    map_frame: map
    base_frame: base_link
    retries: 2
    server_timeout: 15.0
    answer_timeout: 5.0
    progress_timeout: 30.0
    obstacle_wait: 5.0
    hitch_timeout: 60.0
    arrival_tolerance: 0.6
    battery_low: 0.2
    battery_full: 0.8

/**/vda5050_bridge:  # it takes those of nav2_bridge too; see docs/how-to/vda5050.md
  ros__parameters:
    broker: mqtt://127.0.0.1:1883
    vehicles: ""  # in crew order, such as acme/1,acme/2,nav2
    topic_prefix: uagv/v2
    username: ""
    password_file: ""
    ca_file: ""
    cert_file: ""
    key_file: ""
