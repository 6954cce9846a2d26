"""Indoor localization from the sensors of an ordinary phone."""
