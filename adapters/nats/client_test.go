package nats

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/drover-edge/drover/adapters/nats/natstest"
)

func TestEachLoginWorksAndNoRefusalRepeatsIt(t *testing.T) {
	byUser := natstest.StartServer(t, func(o *server.Options) { o.Username, o.Password = "u", "hush,/@" })
	byToken := natstest.StartServer(t, func(o *server.Options) { o.Authorization = "hush" })
	file := filepath.Join(t.TempDir(), "password")
	if err := os.WriteFile(file, []byte("\ufeffhush,/@\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	const admitted, refused, malformed = "has no stream", "check nats.username", "percent-encode a password"
	for _, c := range []struct {
		settings Settings
		want     string
	}{
		{Settings{URL: byUser.URL, Username: "u", Password: "hush,/@"}, admitted},
		{Settings{URL: byUser.URL, Username: "u", PasswordFile: file}, admitted},
		{Settings{URL: "nats://u:hush%2C%2F%40@" + byUser.Address}, admitted},
		{Settings{URL: byToken.URL, Token: "hush"}, admitted},
		{Settings{URL: "nats://hush@" + byToken.Address}, admitted},
		{Settings{URL: "nats://u:hush@" + byUser.Address}, refused},
		{Settings{URL: "nats://hush-not@" + byToken.Address}, refused},
		{Settings{URL: "nats://u:hush,/@@" + byUser.Address}, malformed},
		{Settings{URL: "nats://hush,more@" + byToken.Address}, malformed},
		{Settings{URL: "nats://hush/more@" + byToken.Address}, malformed},
		{Settings{URL: "nats://u:hush%zz@" + byUser.Address}, malformed},
		{Settings{URL: "mqtt://u:hush@" + byUser.Address}, "use nats, tls, ws or wss"},
		{Settings{URL: "tls://u:hush@" + byUser.Address}, "check nats.ca_file"},
		{Settings{URL: byUser.URL, CredsFile: file}, "nats.creds_file"},
		{Settings{URL: byUser.URL, CAFile: file}, "nats.ca_file"},
	} {
		c.settings.Name = "drover"
		_, err := OpenHistory(t.Context(), c.settings, "s", Events, time.Time{})
		if text := fmt.Sprint(err); !strings.Contains(text, c.want) || strings.Contains(text, "hush") {
			t.Errorf("%+v: got %v, want %q", c.settings, err, c.want)
		}
	}
}

// FuzzLoginInURL puts any password in a URL, unescaped, and reads what would be shown.
func FuzzLoginInURL(f *testing.F) {
	for _, seed := range []string{"", "1,", ",", "1/", "?", "#", "@", "%", " "} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, middle string) {
		if strings.Contains(middle, "://") || strings.Contains(middle, "@") && strings.Contains(middle, ",") {
			t.Skip("this spells a list of several URLs")
		}
		settings := Settings{URL: "nats://hush:" + middle + "hush@host"}
		if hosts, err := settings.hosts(); strings.Contains(fmt.Sprint(hosts, err), "hush") {
			t.Errorf("%s shows as %q, %v", settings.URL, hosts, err)
		}
	})
}
