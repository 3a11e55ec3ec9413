package mapping

import "time"

// sleepyTimeout lets a device that wakes twice a day miss one report.
const sleepyTimeout = 25 * time.Hour

// preset is the topics that a firmware uses unless it is told otherwise.
type preset struct {
	rules   []ReadRule
	timeout time.Duration
	// others are names that fit the topics, but belong to something else.
	others []string
}

// defaultPresets are those whose topics cannot be mistaken for another program's.
func defaultPresets() []string { return []string{"tasmota", "shelly"} }

func presetNamed(name string) preset {
	switch name {
	case "tasmota":
		return preset{rules: []ReadRule{
			{Topic: "tele/{node}/LWT", Status: whole},
			{Topic: "tele/{node}/STATE", Battery: "BatteryPercentage", Voltage: "Vcc", RSSI: "Wifi.Signal"},
			{Topic: "tele/{node}/SENSOR"},
		}}
	case "esphome":
		return preset{others: []string{"homeassistant", "hass"}, rules: []ReadRule{
			{Topic: "{node}/status", Status: whole},
			{Topic: "{node}/sensor/+/state"},
			{Topic: "{node}/sensor/battery/state", Battery: whole},
			{Topic: "{node}/sensor/battery_level/state", Battery: whole},
			{Topic: "{node}/sensor/battery_voltage/state", Voltage: whole},
			{Topic: "{node}/sensor/wifi_signal/state", RSSI: whole},
		}}
	case "shelly": // its battery devices go offline after each report, so that topic is left out
		return preset{timeout: sleepyTimeout, rules: []ReadRule{
			{Topic: "shellies/{node}/sensor/battery", Battery: whole},
			{Topic: "{node}/status/devicepower:0", Battery: "battery.percent", Voltage: "battery.V"},
		}}
	}
	return preset{}
}
