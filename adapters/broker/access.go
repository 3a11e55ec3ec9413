package broker

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"strings"
	"sync"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/drover-edge/drover/telemetry"
)

// ownName is the login of this process, whose password is made at each start and kept nowhere.
const ownName = "$drover"

// doorkeeper decides who may connect, and with what rights.
type doorkeeper struct {
	users       map[string]User
	ownPassword string
	topics      telemetry.Topics
	tls         bool
	log         *serverLog
	// Clients other than this process wait until opened or closed is closed, by open or turnAway.
	opened, closed chan struct{}
	open, turnAway func()
}

func newDoorkeeper(settings Settings, topics telemetry.Topics, log *serverLog) *doorkeeper {
	d := &doorkeeper{
		users: map[string]User{}, ownPassword: rand.Text(), topics: topics,
		tls: settings.CertFile != "", log: log, opened: make(chan struct{}), closed: make(chan struct{}),
	}
	d.open = sync.OnceFunc(func() { close(d.opened) })
	d.turnAway = sync.OnceFunc(func() { close(d.closed) })
	for _, user := range settings.Users {
		d.users[user.Name] = user
	}
	return d
}

// Check implements [server.Authentication].
func (d *doorkeeper) Check(client server.ClientAuthentication) bool {
	login := client.GetOpts()
	if login.Username == ownName && sameSecret(login.Password, d.ownPassword) {
		return true
	}
	user := User{Rights: "operator"}
	if len(d.users) > 0 {
		var known bool
		if user, known = d.users[login.Username]; !known {
			return false
		}
		password, err := user.password()
		if err != nil {
			d.log.Errorf("%v", err)
		}
		if err != nil || !sameSecret(login.Password, password) {
			return false
		}
	}
	if d.tls && client.GetTLSConnectionState() == nil && !isLoopback(client.RemoteAddress()) {
		d.log.Errorf("%v connected without TLS; have it use mqtts://, and change the password that it sent in the clear", client.RemoteAddress())
		return false
	}
	select {
	case <-d.opened:
		client.RegisterUser(&server.User{Username: user.Name, Permissions: user.permissions(d.topics)})
		return true
	case <-d.closed:
		return false
	}
}

func sameSecret(a, b string) bool {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b)) // so that the length does not show either
	return subtle.ConstantTimeCompare(x[:], y[:]) == 1
}

func isLoopback(address net.Addr) bool {
	tcp, ok := address.(*net.TCPAddr)
	return ok && tcp.IP.IsLoopback()
}

func (u *User) permissions(topics telemetry.Topics) *server.Permissions {
	only := func(filters ...string) *server.SubjectPermission {
		permission := &server.SubjectPermission{}
		for _, filter := range filters {
			permission.Allow = append(permission.Allow, subject(filter))
		}
		return permission
	}
	// A device reads its own topics, with or without a wildcard, and those of the site as a whole.
	reads := func(own string) *server.SubjectPermission {
		return only(own, own+"/#", topics.Site("flow/+/route"), topics.Site("hubs"), topics.Site("plan"), topics.Site("status"))
	}
	switch u.Rights {
	case "operator": // everything but the controls of the server itself
		return &server.Permissions{Publish: &server.SubjectPermission{Deny: []string{"$JS.>", "$MQTT.>", "$SYS.>"}}}
	case "viewer":
		return &server.Permissions{Publish: &server.SubjectPermission{Deny: []string{">"}}}
	case "mule":
		own := topics.Item("mule", u.Name)
		return &server.Permissions{Publish: only(own + "/telemetry"), Subscribe: reads(own)}
	}
	own := topics.Item("node", u.Name)
	return &server.Permissions{Publish: only(own+"/telemetry", own+"/status"), Subscribe: reads(own)}
}

// subject spells an MQTT filter as nats-server does.
func subject(filter string) string {
	levels := strings.Split(filter, "/")
	for i, level := range levels {
		switch level {
		case "+":
			levels[i] = "*"
		case "#":
			levels[i] = ">"
		case "":
			levels[i] = "/"
		default:
			levels[i] = strings.ReplaceAll(level, ".", "//")
		}
	}
	return strings.Join(levels, ".")
}
