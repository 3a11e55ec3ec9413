package homeassistant

import "encoding/json"

// A device always has the same entities, and shows unknown for one that does not apply. Taking an
// entity out of a config would leave it behind in Home Assistant.

// entity is one component of a discovery config.
type entity struct {
	Platform string `json:"platform"`
	UniqueID string `json:"unique_id"`
	Name     string `json:"name"`

	DeviceClass string `json:"device_class,omitempty"`
	StateClass  string `json:"state_class,omitempty"`
	Unit        string `json:"unit_of_measurement,omitempty"`
	Category    string `json:"entity_category,omitempty"`

	StateTopic         string `json:"state_topic,omitempty"`
	ValueTemplate      string `json:"value_template,omitempty"`
	CommandTopic       string `json:"command_topic,omitempty"`
	AttributesTopic    string `json:"json_attributes_topic,omitempty"`
	AttributesTemplate string `json:"json_attributes_template,omitempty"`
}

// entities are keyed by the field of the device's state that each shows.
type entities map[string]entity

const (
	sensor       = "sensor"
	binarySensor = "binary_sensor"
	button       = "button"
	toggle       = "switch"
	tracker      = "device_tracker"
)

func (d *discovery) controllerEntities() entities {
	return entities{
		"coverage":    {Platform: sensor, Name: "Coverage", Unit: "%", StateClass: "measurement"},
		"lifetime":    {Platform: sensor, Name: "Forecast lifetime", Unit: "d", DeviceClass: "duration", StateClass: "measurement"},
		"first_empty": {Platform: sensor, Name: "First to run out"},
		"awake":       {Platform: sensor, Name: "Nodes awake", StateClass: "measurement"},
		"lost":        {Platform: sensor, Name: "Nodes lost", StateClass: "measurement"},
		"replan":      {Platform: button, Name: "Re-plan", CommandTopic: d.topics.Site("replan")},
	}
}

func (d *discovery) nodeEntities(id string) entities {
	return entities{
		"role":        {Platform: sensor, Name: "Role"},
		"parent":      {Platform: sensor, Name: "Parent"},
		"days_left":   {Platform: sensor, Name: "Days left", Unit: "d", DeviceClass: "duration"},
		"battery":     {Platform: sensor, Name: "Battery", Unit: "%", DeviceClass: "battery", Category: "diagnostic"},
		"alive":       {Platform: binarySensor, Name: "Alive", DeviceClass: "connectivity", Category: "diagnostic"},
		"maintenance": {Platform: toggle, Name: "Maintenance", CommandTopic: d.topics.Node(id, "maintenance")},
	}
}

func muleEntities() entities {
	return entities{
		"length":   {Platform: sensor, Name: "Tour length", Unit: "m", DeviceClass: "distance"},
		"duration": {Platform: sensor, Name: "Tour duration", Unit: "s", DeviceClass: "duration"},
		"to_serve": {Platform: sensor, Name: "Nodes to serve"},
		"next":     {Platform: sensor, Name: "Next node"},
		"position": {Platform: tracker, Name: "Position"},
	}
}

// config writes a device's discovery message. Home Assistant refuses it whole if it has an unknown
// key outside its components.
func (d *discovery) config(dev device) []byte {
	type identity struct {
		Identifiers []string `json:"identifiers"`
		Name        string   `json:"name"`
		Model       string   `json:"model"`
		Via         string   `json:"via_device,omitempty"`
	}
	message := struct {
		Device       identity          `json:"device"`
		Origin       map[string]string `json:"origin"`
		Availability string            `json:"availability_topic"`
		StateTopic   string            `json:"state_topic,omitempty"`
		QoS          int               `json:"qos"`
		Components   entities          `json:"components"`
	}{
		Device: identity{Identifiers: []string{d.siteKey + "_" + dev.key}, Name: dev.name, Model: "Drover " + dev.kind},
		Origin: map[string]string{"name": "Drover"}, Availability: d.topics.Site("status"), QoS: 1,
	}
	state, ownState := d.stateTopic(dev.key), ""
	switch dev.kind {
	case controllerKind:
		message.Components, message.StateTopic = d.controllerEntities(), state
	case nodeKind:
		message.Components, message.StateTopic = d.nodeEntities(dev.id), state
	case muleKind: // a tracker would take a shared state for the name of a place
		message.Components, ownState = muleEntities(), state
	}
	if dev.kind != controllerKind {
		message.Device.Via = d.siteKey + "_" + controllerKind
	}
	for field, component := range message.Components {
		component.UniqueID = message.Device.Identifiers[0] + "_" + field
		switch component.Platform {
		case button:
		case tracker:
			component.AttributesTopic, component.AttributesTemplate = state, "{{ value_json."+field+" | tojson }}"
		default: // null renders as None, which means unknown
			component.StateTopic, component.ValueTemplate = ownState, "{{ value_json."+field+" }}"
		}
		message.Components[field] = component
	}
	return encode(message)
}

// encode marshals a config or a state, which hold only text and finite numbers.
func encode(value any) []byte {
	data, _ := json.Marshal(value)
	return data
}
