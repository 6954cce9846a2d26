# One Wi-Fi or BLE scan. The stamp is when the phone delivered it.

std_msgs/Header header
RadioReading[] readings
