"""What the two launch files share. Only ROS 2's launch tools import this."""

from typing import Any

from launch.actions import DeclareLaunchArgument, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from indoor_loc.nodes.table import GUIDE, STAGES
from indoor_loc.resources import shared_folder


def argument(name: str, kind: type) -> Any:
    return ParameterValue(LaunchConfiguration(name), value_type=kind)


def localization_actions(use_sim_time: Any, end_with_any_node: bool = False) -> list[Any]:
    """The launch arguments, a node for each stage, and the guide and RViz if they are asked for."""
    namespace = LaunchConfiguration("namespace")
    shared = {name: argument(name, str) for name in ("site", "method", "config")} | {"use_sim_time": use_sim_time}
    return [
        DeclareLaunchArgument("site", description="A folder made by `indoor-loc site build`."),
        DeclareLaunchArgument("namespace", default_value="", description="Namespace of this walker's topics."),
        DeclareLaunchArgument("method", default_value="default", description="A settings file that ships in config/."),
        DeclareLaunchArgument("config", default_value="", description="A settings file of your own."),
        DeclareLaunchArgument("seed", default_value="0", description="Seed of the filter's random numbers."),
        DeclareLaunchArgument("rviz", default_value="false", description="Open RViz."),
        DeclareLaunchArgument("guide", default_value="false", description="Start the guide node."),
        DeclareLaunchArgument("step_free", default_value="false", description="Guide past stairs and escalators."),
        *(
            Node(
                package="indoor_loc",
                executable=name,
                namespace=namespace,
                parameters=[shared | ({"seed": argument("seed", int)} if name == "filter" else {})],
                output="screen",
                on_exit=[Shutdown()] if end_with_any_node else None,
            )
            for name in STAGES
        ),
        Node(
            package="indoor_loc",
            executable=GUIDE,
            namespace=namespace,
            parameters=[
                {"site": shared["site"], "step_free": argument("step_free", bool), "use_sim_time": use_sim_time}
            ],
            output="screen",
            condition=IfCondition(LaunchConfiguration("guide")),
        ),
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,
            arguments=["-d", str(shared_folder("config") / "indoor_loc.rviz")],
            parameters=[{"use_sim_time": use_sim_time}],
            condition=IfCondition(LaunchConfiguration("rviz")),
        ),
    ]
