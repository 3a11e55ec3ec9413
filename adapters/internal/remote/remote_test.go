package remote

import (
	"reflect"
	"strings"
	"testing"

	"github.com/drover-edge/drover/adapters/mqtt"
)

func TestTheMainLoginNeverGoesToAnotherBroker(t *testing.T) {
	main := mqtt.Options{Broker: "mqtt://main.invalid", Persistent: true, Settings: mqtt.Settings{
		ClientID: "drover-farm", Username: "me", Password: "hidden", CertFile: "me.pem", Fallbacks: []string{"spare.invalid"},
	}}
	other := DefaultSettings()
	other.Broker = "mqtt://token:key@other.invalid"
	via := other.Via("kind")
	own := other.Connection(via, main)
	want := mqtt.DefaultSettings()
	want.ClientID = "drover-farm-" + via
	if own.Broker != other.Broker || !reflect.DeepEqual(own.Settings, want) || own.Persistent {
		t.Errorf("got %+v", own)
	}
	if strings.Contains(via, "token") || strings.Contains(via, "key") {
		t.Errorf("the connection's name %q shows the login", via)
	}
	if other.MQTT.Username = "second"; other.Via("kind") == via {
		t.Error("two users of one broker share a connection")
	}

	same := DefaultSettings()
	if own := same.Connection("will", main); own.Settings.Password != "hidden" || own.Settings.ClientID == main.Settings.ClientID {
		t.Errorf("a second connection to the main broker has %+v", own.Settings)
	}
}
