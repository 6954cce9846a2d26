"""The nodes and a player. It ends with the recording, unless RViz is open."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, Shutdown
from launch.conditions import UnlessCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from indoor_loc.nodes.launching import argument, localization_actions
from indoor_loc.nodes.table import PLAYER


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("bag", description="A bag or a phone log."),
            DeclareLaunchArgument("rate", default_value="1.0", description="Seconds of recording per second."),
            *localization_actions(use_sim_time=True, end_with_any_node=True),
            Node(
                package="indoor_loc",
                executable=PLAYER,
                namespace=LaunchConfiguration("namespace"),
                parameters=[
                    {"site": argument("site", str), "bag": argument("bag", str), "rate": argument("rate", float)}
                ],
                output="screen",
                on_exit=[Shutdown(condition=UnlessCondition(LaunchConfiguration("rviz")))],
            ),
        ]
    )
