"""The nodes, for live sensors or `ros2 bag play`."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument

from indoor_loc.nodes.launching import argument, localization_actions, phone_actions


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Follow /clock."),
            *localization_actions(argument("use_sim_time", bool)),
            *phone_actions(),
        ]
    )
