// Package broker is the embedded MQTT broker: nats-server with only its MQTT listener open. It keeps
// everything in memory and so starts empty; the controller publishes its plans again.
package broker

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"os"
	"strconv"
	"syscall"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/drover-edge/drover/telemetry"
)

// Options is what a broker needs to know besides its settings.
type Options struct {
	// Topics is the root under which nodes and mules have their rights.
	Topics telemetry.Topics
	// PayloadBytes is the largest payload that the controller takes.
	PayloadBytes int
	// Folder is used for a moment at start, if no temporary folder can be written.
	Folder string
	Log    *slog.Logger
}

// ErrPortTaken means that another program listens where the broker should.
var ErrPortTaken = errors.New("the port is taken")

// patience bounds each step of a start, and a client's handshake and login.
const patience = 30 * time.Second

// Broker is a running broker.
type Broker struct {
	server  *server.Server
	door    *doorkeeper
	address *net.TCPAddr
}

// Start starts a broker and waits until it listens. Until [Broker.Admit], any client that does not
// use [Broker.OwnURL] is kept waiting.
func Start(settings Settings, options Options) (*Broker, error) {
	address, err := settings.tryPort()
	if err != nil {
		return nil, err
	}
	tlsConfig, err := settings.tlsConfig()
	if err != nil {
		return nil, err
	}
	for _, user := range settings.Users {
		if _, err := user.password(); err != nil {
			return nil, err
		}
	}
	scratch, err := scratchFolder(options.Folder)
	if err != nil {
		return nil, fmt.Errorf("start the embedded broker: %w", err)
	}
	defer os.RemoveAll(scratch)

	log := newServerLog(options.Log)
	b := &Broker{door: newDoorkeeper(settings, options.Topics, log), address: address}
	// The server hangs up on a larger packet. Below that, the controller says what is wrong.
	packetBytes := min(max(2*int64(options.PayloadBytes), 8<<20), 32<<20)
	b.server, err = server.NewServer(&server.Options{
		ServerName: "drover", DontListen: true, NoSigs: true, MaxPayload: int32(packetBytes),
		JetStream: true, StoreDir: scratch, JetStreamMaxMemory: storeBytes,
		JetStreamLimits:            server.JSLimitOpts{DefaultMaxConsumers: -1}, // each QoS 1 subscription is one
		CustomClientAuthentication: b.door,
		AllowNonTLS:                true, // the doorkeeper allows it only from this machine
		MQTT: server.MQTTOpts{
			Host: address.IP.String(), Port: address.Port, TLSConfig: tlsConfig,
			TLSTimeout: patience.Seconds(), AuthTimeout: patience.Seconds(),
		},
	})
	if err != nil {
		return nil, fmt.Errorf("start the embedded broker: %w", err)
	}
	b.server.SetLogger(log, false, false)
	b.server.Start()
	if err = errors.New("it did not come up"); b.server.ReadyForConnections(patience) {
		err = b.createStreams()
	}
	if err != nil {
		b.Stop()
		return nil, fmt.Errorf("start the embedded broker: %w", err)
	}
	return b, nil
}

// tryPort gives a clear error for an address that will not do, and turns port 0 into a real one.
func (s *Settings) tryPort() (*net.TCPAddr, error) {
	address, err := net.ResolveTCPAddr("tcp", s.Listen)
	switch {
	case err != nil:
		return nil, fmt.Errorf("embedded.listen: %w; write it as 127.0.0.1:1883", err)
	case !address.IP.IsLoopback() && len(s.Users) == 0:
		return nil, fmt.Errorf("embedded.listen: %w", errNoUsers)
	case address.IP == nil:
		address.IP = net.IPv4zero
	}
	trial, err := net.ListenTCP("tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("the embedded broker cannot listen at %s: %w. If that is a broker, use it with --broker mqtt://%[1]s; else set embedded.listen",
			s.Listen, ErrPortTaken)
	} else if err != nil {
		return nil, fmt.Errorf("the embedded broker cannot listen: %w; set embedded.listen to an address of this machine", err)
	}
	defer trial.Close()
	address.Port = trial.Addr().(*net.TCPAddr).Port
	return address, nil
}

// Admit lets everybody in. Call it once the controller has subscribed: until then, a command would
// be acknowledged and reach nobody.
func (b *Broker) Admit() { b.door.open() }

// URL is where the broker listens.
func (b *Broker) URL() string {
	if b.door.tls {
		return "mqtts://" + b.address.String()
	}
	return "mqtt://" + b.address.String()
}

// OwnURL is how this process connects, with all rights. It holds a password.
func (b *Broker) OwnURL() string {
	host := b.address.IP.String()
	if b.address.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	own := url.URL{Scheme: "mqtt", User: url.UserPassword(ownName, b.door.ownPassword), Host: net.JoinHostPort(host, strconv.Itoa(b.address.Port))}
	return own.String()
}

// Stop disconnects all clients, and waits until the broker has ended.
func (b *Broker) Stop() {
	b.door.turnAway()
	b.server.Shutdown()
	b.server.WaitForShutdown()
}
