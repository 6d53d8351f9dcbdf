"""One traffic controller for every floor. It knows neither ROS nor any vehicle protocol."""
