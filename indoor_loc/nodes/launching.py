"""What the two launch files share. Only ROS 2's launch tools import this."""

from typing import Any

from launch.actions import DeclareLaunchArgument, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from indoor_loc.files.resources import shared_folder
from indoor_loc.nodes.table import GUIDE, PHONE, STAGES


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


def phone_actions() -> list[Any]:
    own = {name: argument(f"phone_{name}", kind) for name, kind in (("host", str), ("port", int), ("token", str))}
    return [
        DeclareLaunchArgument("phone", default_value="false", description="Take Sensor Logger's HTTP push."),
        DeclareLaunchArgument("phone_host", default_value="127.0.0.1", description="0.0.0.0 lets a phone in."),
        DeclareLaunchArgument("phone_port", default_value="8000", description="The port to listen on."),
        DeclareLaunchArgument("phone_token", default_value="", description="Made up if needed and not given."),
        Node(
            package="indoor_loc",
            executable=PHONE,
            namespace=LaunchConfiguration("namespace"),
            parameters=[{"site": argument("site", str), **own}],
            output="screen",
            condition=IfCondition(LaunchConfiguration("phone")),
        ),
    ]
