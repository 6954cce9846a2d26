"""What the tests of `replay` and of the launch files both expect of the topics."""

EXPECTED_TOPICS = (
    *("step", "activity", "likelihood", "floor"),
    *("pose", "location", "odom", "path", "particles", "mesh", "truth/path", "/tf", "/diagnostics"),
)


def stamp_of(message):
    return message.header.stamp.sec, message.header.stamp.nanosec


def xyz(vector):
    return vector.x, vector.y, vector.z


def xyzw(quaternion):
    return (*xyz(quaternion), quaternion.w)


def poses_with_transforms(messages):
    """Each pose, with the map -> odom and odom -> base_link transforms of its stamp."""
    transforms = {
        (stamp_of(item), item.header.frame_id, item.child_frame_id): item.transform
        for message in messages["/tf"]
        for item in message.transforms
    }
    return [
        (pose.pose.pose, transforms[stamp_of(pose), "map", "odom"], transforms[stamp_of(pose), "odom", "base_link"])
        for pose in messages["pose"]
    ]
