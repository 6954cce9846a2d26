# One transmitter, as heard in a scan.

string id                          # BSSID or beacon address; letter case and separators do not matter
string name                        # SSID; may be empty
float32 rssi_dbm
uint16 frequency_mhz               # 0 if unknown
builtin_interfaces/Time last_seen  # when it was really heard; zero means the scan's stamp
